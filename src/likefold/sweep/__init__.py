"""The points of a limit plot: finding, running and resuming them."""
