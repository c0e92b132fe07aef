"""The terminal program. The model and its statistics are in `evacsim`."""
