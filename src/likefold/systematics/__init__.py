"""Shift functions; scanned, additive and multiplicative systematics; their priors."""
