"""The game, with no knowledge of the web."""
