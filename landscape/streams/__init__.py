"""The streams of a site, the land's flow into them, and their gauges."""
