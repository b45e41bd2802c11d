"""The folder that is a project: its files, their history, and edits to them."""
