"""RooFit workspaces. ROOT is imported by `pyroot`, and only what `Evaluator` calls uses it."""
