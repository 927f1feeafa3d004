"""The network behind `separate` and `trained`. Only layers.py and descent.py import PyTorch."""
