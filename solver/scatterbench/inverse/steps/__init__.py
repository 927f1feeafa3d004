"""The Gauss-Newton loop, the two ways in which it finds a step, and the climb through the wavenumbers."""
