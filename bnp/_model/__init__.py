"""What users fill in and get back: problems, nodes, families, settings and results."""
