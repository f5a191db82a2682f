"""The error for a broken datasheet or runtime rule."""


class RuleBroken(AssertionError):
    """Firmware did something that a datasheet forbids, or that would hang a real board."""
