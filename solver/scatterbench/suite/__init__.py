"""All that the rules need: matrices, plans, jobs, checks, the challenge and statistics."""
