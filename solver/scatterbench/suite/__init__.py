"""The benchmark suite: a matrix, the jobs that it stands for, and their tables."""
