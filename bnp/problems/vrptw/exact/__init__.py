"""The formulation for branch-and-price, with its plug-ins."""
