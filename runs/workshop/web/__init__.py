"""Requests, who may make them, and what each person is shown."""
