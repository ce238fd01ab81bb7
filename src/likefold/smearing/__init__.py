"""From scans to a curve: the steps in succession, what the scans leave open, impacts and combination."""
