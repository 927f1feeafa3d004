"""A matrix file: its keys, and the cells and series that it stands for."""
