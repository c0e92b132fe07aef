"""Measurements of speed, memory and coverage. Run `python -m benchmarks [SECTION...]` from the checkout."""
