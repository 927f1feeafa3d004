"""Files that are written whole and say what they are."""
