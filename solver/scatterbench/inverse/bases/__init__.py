"""What the unknowns stand for. Each module holds one basis."""
