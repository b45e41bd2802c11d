"""Nitrogen on a site: mineral alone, or in pools with carbon."""
