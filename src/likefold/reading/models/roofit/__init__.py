"""RooFit workspaces, and HS3. Only `evaluator` imports ROOT."""
