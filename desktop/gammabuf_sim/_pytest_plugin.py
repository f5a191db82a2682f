"""Gives pytest the `gamma_sim` fixture wherever gammabuf is installed."""

from collections.abc import Iterator

import pytest

from ._simulator import Simulator


@pytest.fixture
def gamma_sim() -> Iterator[Simulator]:
    """An empty simulated bus. Waits take simulated time, and a broken rule fails the test."""
    with Simulator() as sim:
        yield sim
