"""The workshop: a game on the real model, served to a hall. See docs/workshop.md."""
