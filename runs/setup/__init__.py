"""From a user's files to a scenario: what `phreatic init` and `phreatic check` do."""
