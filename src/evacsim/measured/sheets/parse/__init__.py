"""From the text in a sheet's cells to exit times."""
