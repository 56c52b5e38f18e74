"""Trip lists and origin-destination matrices, as people keep them."""
