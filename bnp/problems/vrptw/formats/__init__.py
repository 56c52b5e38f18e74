"""Reading and writing the problem's files."""
