"""Plots, terminal tables and notebook HTML."""
