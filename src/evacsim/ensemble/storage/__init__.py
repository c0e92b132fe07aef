"""The folder of results on disk."""
