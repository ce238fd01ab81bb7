"""Smearing from end to end: checks, impacts, combinations, bands and results."""
