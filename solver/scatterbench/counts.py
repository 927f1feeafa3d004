"""The most that a user may ask for. Past these counts, the refusal comes before any work."""

MOST_DRAWS = 100_000  # of a background, for one method to learn from
MOST_CASES = 1_000_000  # of one export or one track
MOST_CELLS = 20_000  # of a matrix
MOST_JOBS = 200_000  # of inversions in a matrix
MOST_INVERSIONS = 100_000_000
