"""The versions of the program and of what it stores."""

__version__ = "0.1.0"

SCENARIO_FORMAT = 1
RESULTS_FORMAT = 1

STREAM_VERSION = 1
"""Names the map from (scenario, seed, run) to one evacuation. Raise it with any change that alters a run."""
