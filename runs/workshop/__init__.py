"""The workshop: a game on the real model, served to a room. See docs/workshop.md."""
