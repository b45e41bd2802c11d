"""Straw, litter and cover crops."""
