"""The server of the app: its guard and its routes."""
