"""Upwind transport of any solute on the flows of water."""
