"""Draws charts and plans with matplotlib."""
