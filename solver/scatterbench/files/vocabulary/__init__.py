"""What the names and units in a file mean."""
