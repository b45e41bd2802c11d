"""Each module gives the blocks of one section, and what it adds to the findings."""
