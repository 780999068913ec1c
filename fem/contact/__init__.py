"""Bodies that press on one another, slide and part."""
