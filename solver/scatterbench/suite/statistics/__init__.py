"""Expected errors and their intervals, from arrays."""
