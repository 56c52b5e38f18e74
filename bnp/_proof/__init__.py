"""Recording the confirmed bounds of a search, and writing them as a certificate."""
