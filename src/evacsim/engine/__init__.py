"""The cellular automaton: `Simulation`, and the numba kernel behind it."""
