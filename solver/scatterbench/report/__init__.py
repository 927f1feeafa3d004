"""Summing up a run: the joined errors, the claims, the comparisons and the page that shows them."""
