"""Smearing from end to end: results, checks, impacts, combinations and mass points."""
