"""Commands that take a while, run in another process."""
