"""Finding good plans without a proof."""
