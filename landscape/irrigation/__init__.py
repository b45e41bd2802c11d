"""Irrigation from wells, ponds or outside."""
