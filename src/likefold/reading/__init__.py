"""From any file or object to scans or a model."""
