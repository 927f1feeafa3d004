"""Contrasts: how they are sampled, the sine basis, and the scatterers and backgrounds of the suite."""
