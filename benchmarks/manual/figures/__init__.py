"""The functions that the markers in the pages name. Each returns Markdown, or numbers by name."""
