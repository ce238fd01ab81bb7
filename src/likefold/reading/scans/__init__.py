"""From files and objects to a `ScanSet`."""
