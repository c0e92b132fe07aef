"""Exit times from lists, CSV files and workbooks."""
