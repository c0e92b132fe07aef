"""Scenario files: their schema, reading, checking, writing and overrides."""
