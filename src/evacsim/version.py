"""The versions of the program and of what it stores."""

__version__ = "0.3.0.dev0"

SCENARIO_FORMAT = 2
RESULTS_FORMAT = 1

STREAM_VERSION = 1
"""Names the map from (scenario, seed, run) to one evacuation under the paper's rules."""

STREAMS = {"paper": STREAM_VERSION, "building": 102}
"""The stream of each rule set. Raise one with any change that alters a run under its rules."""
