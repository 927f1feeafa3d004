"""What a computation needs around it: cores, a budget of work, a sign of life, a cache, and names for plugins."""
