"""Estimators beyond the paper. Every module here is imported, and registers its own."""
