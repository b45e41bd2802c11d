"""Users' files, read into validated values."""
