"""Measured evacuations: exit times from sheets and trajectories, and what they predict."""
