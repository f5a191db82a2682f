"""Putting curves, a driver and a start file on a board, a CIRCUITPY drive or a folder."""
