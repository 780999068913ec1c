"""What every output says of a result, in the same words."""
