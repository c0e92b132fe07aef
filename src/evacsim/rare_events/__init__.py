"""The chance of a rare evacuation, by copying the runs that come closer to it."""
