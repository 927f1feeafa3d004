"""Reading and writing measurements and tables."""
