"""The most that a scenario may hold."""

MAX_FILE_MB = 4
MAX_PEOPLE = 500_000
MAX_EVENTS = 10_000
MAX_RUNS = 10_000_000
MAX_STEPS = 2_000_000_000
MAX_SECONDS = 1e9

# With [room]
MAX_SIDE = 1000
MAX_ROOM_ENTRIES = 64  # exits, and groups

# With [[spaces]]
MAX_EXITS = 1024
MAX_GROUPS = 1024
MAX_FLOORS = 200
MAX_SPACES = 10_000
MAX_DOORS = 10_000
MAX_STAIRS = 10_000
MAX_CORNERS = 200_000
MAX_CELLS = 4_000_000
MAX_EXTENT_M = 5000
MAX_FIELD_CELLS = 250_000_000  # cells times the ways out of their room
MAX_PARTLY_KNOWN_EXITS = 64  # those that some `knows` names

LIST_LIMITS = {
    "spaces": MAX_SPACES,
    "doors": MAX_DOORS,
    "stairs": MAX_STAIRS,
    "exits": MAX_EXITS,
    "crowd": MAX_GROUPS,
    "events": MAX_EVENTS,
}
"""The most entries in each section that is a list of tables."""
