#!/bin/sh
# Installs what the tests need, then runs them. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."

[ -x .venv/bin/python ] || python3 -m venv .venv
.venv/bin/python -m pip install --quiet --editable '.[dev]'
.venv/bin/python -m scripts.get_micropython
.venv/bin/python -m scripts.get_firmware

# One test has sigrok decode the high-speed waveform. Where it cannot be installed, that test skips.
if ! command -v sigrok-cli >/dev/null && command -v apt-get >/dev/null; then
    [ "$(id -u)" = 0 ] && as_root= || as_root="sudo -n"
    { $as_root apt-get update -qq && $as_root apt-get install -qq -y sigrok-cli; } >/dev/null ||
        echo "Could not install sigrok-cli." >&2
fi

exec .venv/bin/python -m pytest -n auto --dist worksteal -rs "$@"
