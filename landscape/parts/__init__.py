"""Each part of a landscape, built from a site: its arrays, and its stages of the day."""
