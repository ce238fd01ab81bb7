"""From a curve to numbers: each kind of limit, bands, planes, `Result` and `Limits`."""
