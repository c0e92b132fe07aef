"""Runs the command line for `python -m evactui`."""

from evactui.cli import main

if __name__ == "__main__":  # the workers of `rare` import this module
    main()
