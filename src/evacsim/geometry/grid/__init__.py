"""A plan of square cells, as the paper's rules use it."""
