"""The building rules as compiled code. `step.py` calls them in their order."""
