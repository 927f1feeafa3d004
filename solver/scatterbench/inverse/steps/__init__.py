"""The two ways in which Gauss-Newton finds a step: for a Gaussian prior, and for any other."""
