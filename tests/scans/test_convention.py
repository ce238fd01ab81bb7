import numpy as np
import pytest
from helpers import X, log_poisson, nll

import likefold as lf
from likefold.scans.convention import kind_from_shape, kind_from_title

TITLES = {
    "2nll": [
        "-2#Delta ln L",
        "- 2 #Delta ln L",
        r"$-2 \Delta \ln L$ (stat. only)",
        r"$-2\,\ln(\mathcal{L}/\mathcal{L}_{max})$",
        "-2 log(L/Lmax)",
        "#minus2 ln #Lambda",
        "\u22122\u0394lnL",
        "2*deltaNLL",
        "2NLL",
        "twice_nll",
        "#Delta#chi^{2}",
        "-2 log-likelihood",
        "m2lnL",
        "-2LL",
        "2(NLL - NLL_min)",
    ],
    "nll": [
        "-ln L",
        "-(ln L - ln L_best)",
        "NLL",
        "deltaNLL",
        "#DeltaNLL",
        "minusdeltaNLL",
        "Negative log-likelihood",
        "-#Delta #kern[-0.1]{ln(#it{L})}",
        "-log(likelihood)",
    ],
    "logl": ["ln L", "log likelihood", "logL", "#Delta ln L"],
    "likelihood": ["Likelihood", "L", "L/Lmax", "Posterior", "L(#mu)"],
    None: ["", "Events", "y", "lumi", "log10 L", "yield", "all", "log(luminosity)", "chi2/ndf", "4 ln L", "full"],
}


@pytest.mark.parametrize(("title", "kind"), [(title, kind) for kind, titles in TITLES.items() for title in titles])
def test_titles(title, kind):
    assert kind_from_title(title) == kind


POSITIVE = np.linspace(0, 12, 61)


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (X, np.exp(-nll())),
        (X, 1e-200 * np.exp(-nll())),
        (POSITIVE, np.exp(-POSITIVE)),
        (POSITIVE, np.exp(-nll(0, 3, POSITIVE))),
        (POSITIVE, np.exp(log_poisson(3, POSITIVE))),
        (X, np.exp(-nll(1.5, 2.5))),
    ],
)
def test_shapes_that_are_plainly_likelihoods(x, y):
    assert kind_from_shape(x, y) == "likelihood"


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (X, nll()),
        (X, nll() - 1e6),
        (X, -nll()),
        (X, 100 - nll()),
        (X, nll().max() - nll()),
        (X, nll(9, 3)),
        (X, np.where(X[20] == X, 9990, nll())),
        (POSITIVE, POSITIVE),
        (POSITIVE, 12 - POSITIVE),
        (POSITIVE, nll(0.2, 1, POSITIVE)),
        (POSITIVE, 11 + log_poisson(3, POSITIVE + 0.5)),
    ],
)
def test_shapes_that_could_be_logarithms(x, y):
    with pytest.raises(lf.InputError, match="--y"):
        kind_from_shape(x, y)
