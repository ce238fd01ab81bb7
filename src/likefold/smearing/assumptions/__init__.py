"""What the scans leave open.

An assumption is one way of filling that in. The likeliest gives the result, and the others give its range.
"""
