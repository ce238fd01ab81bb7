"""Scans as given: sets of them, their names, their convention and their cleaning."""
