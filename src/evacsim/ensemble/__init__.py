"""Running many evacuations, storing them, and sweeping a key."""
