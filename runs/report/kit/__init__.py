"""What every page is made of: words, blocks, colours, plots and maps."""
