"""A model's likelihood, its fit and its marginal."""
