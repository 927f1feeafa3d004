"""A rig, which says what a data file does not."""
