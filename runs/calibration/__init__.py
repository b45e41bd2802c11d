"""Fitting a scenario's numbers to observations. See docs/calibration.md."""
