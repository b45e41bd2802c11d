"""Runoff, and its way over the ground."""
