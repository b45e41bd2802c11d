"""Crops in the cells: sowing, growth by either model, and harvest."""
