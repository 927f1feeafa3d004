"""Methods that learn the background's statistics, and integrate it out."""
