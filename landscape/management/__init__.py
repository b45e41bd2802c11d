"""Irrigation and fertiliser: farmers' standing orders, and the kernels that check them daily."""
