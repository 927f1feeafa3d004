"""Estimates of the object from its Gaussian likelihood, each under a prior of its own."""
