"""Scans made from a pyhf workspace, templates or a function."""
