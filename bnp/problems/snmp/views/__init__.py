"""Stop-number plans for people: pictures, timetables, and the comparison with a baseline."""
