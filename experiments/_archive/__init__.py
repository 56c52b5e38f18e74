"""The archive for referees: packing a campaign into one file, and checking such a file."""
