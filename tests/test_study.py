"""A quick version of the study in docs/accuracy.md."""

import pytest
import study


@pytest.mark.parametrize("family", study.FAMILIES)
def test_the_defaults_are_mostly_right_and_seldom_silently_wrong(family):
    shares = study.shares(family, 4 if "combined" in family else 25)
    # Rescaled scans lack their NLL offsets.
    assert shares.right >= (0.5 if "minimum" in family or "below" in family else 0.75)
    assert shares.silent <= 0.04
    assert shares.needless <= 0.3


@pytest.mark.parametrize("family", study.HARDER)
def test_harder_searches_are_seldom_silently_wrong_and_mostly_covered(family):
    shares = study.shares(family, 40)
    assert shares.silent <= 0.1
    assert shares.covered >= 0.75
