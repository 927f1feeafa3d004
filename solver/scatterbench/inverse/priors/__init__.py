"""What is assumed of the contrast. Each prior is a penalty that Gauss-Newton adds to the misfit."""
