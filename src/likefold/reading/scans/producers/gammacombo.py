"""The scanner files of GammaCombo, whose scan is the histogram hChi2min."""

SCAN = "hChi2min"

CONVENTION = ("2nll", "GammaCombo writes it so")


def extras(leaves: dict[str, str]) -> list[str]:
    """Return the paths of the p-value curves and such beside a scan, given the last part of each path."""
    if SCAN not in leaves.values():
        return []
    return [path for path, leaf in leaves.items() if leaf.startswith(("hCL", "solution", "hDbg"))]
