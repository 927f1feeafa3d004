"""The signs that a result should not be trusted."""
