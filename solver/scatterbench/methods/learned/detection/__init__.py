"""The test of whether there is an object at all."""
