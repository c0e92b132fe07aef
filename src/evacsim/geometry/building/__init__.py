"""A building as it was drawn: its spaces, walls and openings, and the narrow places that they leave."""
