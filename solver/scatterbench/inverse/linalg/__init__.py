"""Dense linear algebra that knows nothing of scattering."""
