"""The rules of Nicolas, Bouzat and Kuperman, on a plan of cells."""
