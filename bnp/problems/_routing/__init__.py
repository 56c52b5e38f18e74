"""What the vehicle routing problems share."""
