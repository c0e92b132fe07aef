"""Scenario files: their schema, reading, writing and overrides."""
