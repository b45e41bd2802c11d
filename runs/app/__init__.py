"""`phreatic app`: from a DEM to a decision by clicking. See docs/app.md."""
