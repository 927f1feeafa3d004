"""A network that is trained for one family of objects and one acquisition."""
