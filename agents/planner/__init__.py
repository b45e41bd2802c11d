"""Farmers who learn what each choice yields at each depth, and choose by expected utility."""
