"""The model and all that drives it."""
