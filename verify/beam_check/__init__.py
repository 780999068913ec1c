"""The automatic hand check: any part as a beam."""
