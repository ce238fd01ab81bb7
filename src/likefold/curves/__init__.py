"""The continuous curve, its integrals and its intervals."""
