"""What the rules ask of a matrix. All of it follows from the matrix and the code, never from the results."""
