"""What can be said of a scenario without a run: capacities, the hand calculation and warnings."""
