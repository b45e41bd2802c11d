"""The kinds of study: which runs each makes, and what it concludes from them."""
