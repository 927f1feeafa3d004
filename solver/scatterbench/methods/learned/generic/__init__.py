"""The network that ships with `separate`: what it is shown, how it runs, and what it is trained on."""
