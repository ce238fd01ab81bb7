"""What a model is: its parameters, the array form, or a function."""
