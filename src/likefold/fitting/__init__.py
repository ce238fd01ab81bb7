"""From a model to a curve: fits, the profile and the marginal."""
