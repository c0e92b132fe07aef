"""A building as people walk it: places, gates, and the fields that lead from one to the next."""
