"""Statistics of exit times, wherever they came from. Times are whole *ticks*: steps of a run, or frames of a film."""
