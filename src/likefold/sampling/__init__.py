"""Integrating over many nuisances at once, for combinations and for models."""
