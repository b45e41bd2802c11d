"""Salt and sodium."""
