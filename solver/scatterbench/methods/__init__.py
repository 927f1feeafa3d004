"""Ways to estimate the scatterer from one or more data sets."""
