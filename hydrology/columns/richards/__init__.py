"""A layered soil column that obeys the equation of Richards (1931)."""
