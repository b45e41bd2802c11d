"""Forecasts from today: the history, the readings, an ensemble of futures, and advice."""
