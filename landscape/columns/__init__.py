"""The soil columns of a site."""
