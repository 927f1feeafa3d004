"""The background's statistics, as draws or the differences between scans give them."""
