#!/bin/sh
# Installs what the tests need, then runs them. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."

[ -x .venv/bin/python ] || python3 -m venv .venv
.venv/bin/python -m pip install --quiet --editable '.[dev]'
.venv/bin/python scripts/get_micropython.py

exec .venv/bin/python -m pytest -n auto "$@"
