"""From measured luminance and flicker to codes."""
