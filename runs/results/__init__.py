"""Results: recording them, keeping them in memory or in a folder, and reading them back."""
