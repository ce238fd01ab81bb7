"""A thin module for each file format: the only code that touches files."""
