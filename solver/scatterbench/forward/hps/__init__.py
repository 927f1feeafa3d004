"""The direct solver, `solver="hps"`: the hierarchical Poincaré-Steklov scheme of the paper's Appendix A.

The method is that of Gillman, Barnett and Martinsson (BIT 55, 2015). On the boundary of any box,
f = ∂ₙu − iηu is the incoming impedance datum and g = ∂ₙu + iηu the outgoing one. Unlike the
Dirichlet-to-Neumann map, the map from f to g exists at every wavenumber.

A strong medium that jumps at the edge of the square makes the field singular in the corners. The last digits of a
tight tol then need many leaves, and are slow to get.
"""
