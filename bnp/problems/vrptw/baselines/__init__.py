"""Other methods, to compare with: those of the papers, and compact models."""
