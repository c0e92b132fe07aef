"""The parts of the live view's screen. Each draws a `Frame`."""
