"""The exit statuses of the program."""

FAILURE = 1
BAD_INPUT = 2
UNFINISHED = 3  # a run ended with people still inside
INTERRUPTED = 130  # 128 + SIGINT, as shells report Ctrl-C
