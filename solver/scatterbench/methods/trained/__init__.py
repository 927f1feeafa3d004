"""A network that refines a physical estimate. Only network.py and descent.py import PyTorch."""
