"""The floor plan, the crowd's place in it, and the floor fields that lead out of it."""
