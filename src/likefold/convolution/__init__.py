"""One smearing step, one file for each method."""
