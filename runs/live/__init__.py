"""A model that runs in a browser or a notebook, with a map and sliders."""
