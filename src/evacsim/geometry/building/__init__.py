"""A building in metres: its shapes, the places that people stand on, and the ways between them."""
