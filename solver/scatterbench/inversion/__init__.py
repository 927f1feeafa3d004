"""The inverse problem: Gauss-Newton at one wavenumber, and recursive linearization over all of them."""
