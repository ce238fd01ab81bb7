"""Histograms, tables and fit results in memory, turned into a `ScanSet`."""
