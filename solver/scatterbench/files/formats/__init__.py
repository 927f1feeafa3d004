"""From rows or named arrays to a recording, with a module for each format."""
