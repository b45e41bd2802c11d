"""Daily processes that users write, as functions on numpy arrays. See docs/mesa.md."""
