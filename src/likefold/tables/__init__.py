"""The rounded table of a result or of limits, for a paper or a thesis."""
