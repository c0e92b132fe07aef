"""Floor plans from drawings, pictures and other simulators, as scenarios."""
