"""Draws documents, plans and plots in a terminal."""
