"""What each command shows, in a file named for the command."""
