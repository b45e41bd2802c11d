"""Tile drains and their outlets."""
