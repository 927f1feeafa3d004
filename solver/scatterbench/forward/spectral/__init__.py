"""The iterative solver, `solver="spectral"`."""
