"""The data term: a problem's channels, the field of a contrast with its derivatives, and the misfit."""
