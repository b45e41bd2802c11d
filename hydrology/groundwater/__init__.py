"""Flow in the aquifer, and across its bounds."""
