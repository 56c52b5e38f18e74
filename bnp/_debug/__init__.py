"""Finding mistakes in plug-ins, and pictures of the search."""
