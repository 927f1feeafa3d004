"""The jobs beside the experiments: pictures of the fields, and tests of the solvers and the error bars."""
