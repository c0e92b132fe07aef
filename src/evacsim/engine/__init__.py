"""One run of an evacuation: `Simulation`, and behind it the paper's rules and the building rules."""
