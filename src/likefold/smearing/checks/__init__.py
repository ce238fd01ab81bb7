"""Checks on a result. Each reruns a part of the calculation another way, and reports a real difference."""
