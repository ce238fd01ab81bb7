"""likefold's own files, CSV and HEPData."""
