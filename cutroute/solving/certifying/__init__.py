"""Lower bounds that hold wherever the tool pierces."""
