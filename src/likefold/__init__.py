"""Fold systematic uncertainties into likelihood scans, and set limits."""

__version__ = "0.1.0"
