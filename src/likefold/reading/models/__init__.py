"""From workspaces, templates, datacards and counts to a model."""
