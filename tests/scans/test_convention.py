import numpy as np
import pytest
from helpers import X, log_poisson, nll

import likefold as lf
from likefold.scans.convention import kind_from_shape
from likefold.scans.titles import kind_from_title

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
        "2 NLL",
        "Twice the negative log-likelihood",
        "nll_times2",
        "NLL x 2",
        r"Expected $-2\Delta\ln L$",
        "Run 2 -2 ln L (138 fb-1)",
        "obs_2nll",
        "q = -2 ln Q",
        "dchi2",
        "minus2lnL",
        "neg2logL",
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
        "Expected NLL",
        "NLL (Run 2)",
        "nll_jesUp2",
        "dnll",
        "neg_log_likelihood",
        "deltaNLL",
        "#DeltaNLL",
        "minusdeltaNLL",
        "Negative log-likelihood",
        "-#Delta #kern[-0.1]{ln(#it{L})}",
        "-log(likelihood)",
    ],
    "logl": ["ln L", "log likelihood", "logL", "#Delta ln L", "deltaLogLike"],
    "likelihood": ["Likelihood", "L", "L/Lmax", "Posterior", "L(#mu)"],
    None: [
        "",
        "Events",
        "y",
        "lumi",
        "log10 L",
        "yield",
        "all",
        "log(luminosity)",
        "chi2/ndf",
        "4 ln L",
        "full",
        "Run 2 NLL",
        "Run-2 NLL",
        "Run2NLL",
        "Run 2 #DeltaNLL",
        "run_2_nll",
        "Run 2 -ln L",
        "SR2 NLL",
        "nll2",
        "NLL/2",
        "half chi2",
        "0.5 chi2",
        "exp(-NLL)",
        "Expected",
        "m_ll",
        "log lifetime",
        "NLL (doubled)",
    ],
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
