"""The forward problem: the field scattered by a known medium, and its derivative."""
