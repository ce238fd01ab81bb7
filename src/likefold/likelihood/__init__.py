"""Scans as given, sets of them, and the continuous curve with its cumulative and intervals."""
