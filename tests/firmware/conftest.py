import pytest
from real_firmware import RUNTIMES

from scripts.get_firmware import why_unavailable


@pytest.fixture(params=RUNTIMES)
def runtime(request):
    if reason := why_unavailable():
        pytest.skip(reason)
    return request.param
