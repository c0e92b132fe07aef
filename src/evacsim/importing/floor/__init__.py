"""From a drawing's walls to the floor that they enclose, with its rooms and doorways."""
