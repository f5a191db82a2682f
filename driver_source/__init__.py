"""The source of the three drivers. `scripts/join.py` makes the flat files that boards run."""
