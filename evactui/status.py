"""The exit statuses of the program."""

FAILURE, BAD_INPUT, UNFINISHED, INTERRUPTED = 1, 2, 3, 130
