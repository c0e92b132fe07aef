"""Exit times from people's tracks."""
