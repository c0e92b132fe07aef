"""The statistics of measured exits, and what they predict."""
