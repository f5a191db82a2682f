"""`python -m gammabuf`."""

from .cli import main

main()
