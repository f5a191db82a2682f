#!/bin/sh
# Installs what the tests need, then runs them. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."

[ -x .venv/bin/python ] || python3 -m venv .venv
.venv/bin/python -m pip install --quiet --editable '.[dev]'
.venv/bin/python -m scripts.get_micropython
.venv/bin/python -m scripts.get_firmware

# Takes a program and its Debian package. Where it cannot be installed, the tests that need it skip.
install_if_missing() {
    if ! command -v "$1" >/dev/null && command -v apt-get >/dev/null; then
        [ "$(id -u)" = 0 ] && as_root= || as_root="sudo -n"
        { $as_root apt-get update -qq && $as_root apt-get install -qq -y "$2"; } >/dev/null ||
            echo "Could not install $2." >&2
    fi
}
install_if_missing sigrok-cli sigrok-cli # decodes the high-speed waveform
install_if_missing Xvfb xvfb             # a screen for the pattern window

exec .venv/bin/python -m pytest -n auto --dist worksteal -rs "$@"
