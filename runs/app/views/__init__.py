"""What the page is shown of files, land and results, as JSON and pictures."""
