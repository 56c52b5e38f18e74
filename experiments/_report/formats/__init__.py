"""The report in each of the forms that it is written in."""
