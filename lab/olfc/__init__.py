"""A distributed co-simulator for optimal load frequency control."""
