"""Tables of systematics, as they stand in an analysis note."""
