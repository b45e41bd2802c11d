"""Which language the reader has, and the texts in it."""
