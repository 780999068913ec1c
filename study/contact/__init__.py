"""What contact needs beyond the linear one: seeds, edges, limits, hand checks and results."""
