"""Where a guess about the NLL offsets decides the limit, each flag gives the limit that the warning says."""

import re

import numpy as np
import pytest
from helpers import PHI, X, Z, command_json, counting_limit, gaussian_limit, hushed, limit_of, log_poisson, nll
from pytest import approx

import likefold as lf

STEPS = {"nominal": 0, "aUp": 1, "aDown": -1}


def table(name, curve, x=X):
    np.savetxt(name, np.column_stack([x, *(curve(z) for z in STEPS.values())]), header=" ".join(["mu", *STEPS]))


def answers(message):
    return {
        flags.strip(): float(limit)
        for flags, limit in re.findall(r"((?: --\S+(?: [a-z]+)?)+) gives ([\d.]*\d)", message)
    }


def measured(mean=1.2):
    """An information of 1.2 may be a constraint term and a little more, or a measurement."""
    return lambda z: nll(mean + z) + 1.2 * z**2 / 2


@pytest.mark.parametrize("options", ["", "--limit cls --asimov asimov.txt", "--multiplicative 0.1:lognormal --scale 3"])
def test_constraint_terms(options):
    table("scans.txt", measured())
    table("asimov.txt", measured(0))
    line = f"smear scans.txt --y nll {options}"
    message = command_json(line)["warnings"][0]["message"]
    limits = answers(message)
    assert set(limits) == {"--includes-constraint", "--excludes-constraint"}
    assert f"quote the largest, {max(limits.values()):.5g}" in message
    for flag, limit in limits.items():
        printed = command_json(f"{line} {flag}")
        assert (printed["upper_limit"], printed["warnings"]) == (approx(limit, rel=1e-4), [])
    if not options:
        assert limits["--includes-constraint"] == approx(gaussian_limit(1.2, np.sqrt(0.64 + 1 / 1.2)), rel=5e-3)
        assert limits["--excludes-constraint"] == approx(gaussian_limit(1.2, np.sqrt(0.64 + 1 / 2.2)), rel=5e-3)


def test_offsets_that_may_be_lost():
    x = np.linspace(0, 45, 226)
    table("scans.txt", lambda z: 50 + log_poisson(12, 6 * 1.3**z) - log_poisson(12, x + 6 * 1.3**z), x)
    limits = answers(command_json("smear scans.txt --y nll")["warnings"][0]["message"])
    assert set(limits) == {"--weights likelihood", "--weights matched"}
    assert limits["--weights matched"] == approx(counting_limit(12, 6, 0.3), rel=1e-3)
    for flag, limit in limits.items():
        printed = command_json(f"smear scans.txt --y nll {flag}")
        assert printed["upper_limit"] == approx(limit, rel=1e-4)
        assert "weights" not in [warning["code"] for warning in printed["warnings"]]


def test_a_combination_names_the_channel_that_needs_the_flag():
    unsure = {name: lf.Scan(X, measured()(z), "nll") for name, z in STEPS.items()}
    other = lf.smear(lf.Scan(X, nll(1, 2.0), "nll"), bounds=(0, 9))
    message = hushed(lf.combine, {"ee": hushed(lf.smear, unsure), "mumu": other}).warnings[0].message
    assert "For 'ee'," in message
    followed = lf.combine(lf.smear(unsure, includes_constraint=False), other)
    assert followed.upper_limit() == approx(answers(message)["--excludes-constraint"], rel=1e-3)


def test_a_raw_poisson_likelihood_has_equal_peaks_by_itself():
    x = np.linspace(0, 40, 81)
    scans = {name: lf.Scan(x, log_poisson(9, x + 6 + z), "logl") for name, z in STEPS.items()}
    assert len({scan.log_l.max() for scan in scans.values()}) == 1
    result = lf.smear(scans)
    fine = np.linspace(0, 40, 2001)
    truth = limit_of(fine, np.exp(log_poisson(9, (fine[:, None] + 6 + Z).clip(min=0)) - log_poisson(9, 9)) @ PHI)
    assert result.upper_limit() == approx(truth, rel=1e-3)
    assert "own minimum" not in "".join(result.notes)


def test_the_nominals_free_minimum_as_the_zero_point_is_not_each_scans_own():
    x, z = np.linspace(0, 7, 57), np.linspace(-6, 6, 121)

    def log_l(theta, z):
        return log_poisson(80, 10 * theta + 100 * 1.05**z) + log_poisson(215, 200 * 1.05**z)

    top = log_l(-2.0, 0)
    scans = {name: lf.Scan(x, log_l(x, step) - top, "logl") for name, step in STEPS.items()}
    fine = np.linspace(0, 7, 1401)
    truth = limit_of(fine, np.exp(log_l(fine[:, None], z) - top) @ np.exp(-(z**2) / 2))
    assert hushed(lf.smear, scans, includes_constraint=False).upper_limit() == approx(truth, rel=5e-3)
    assert lf.smear(scans, weights="likelihood", includes_constraint=False).upper_limit() == approx(truth, rel=5e-3)


def test_whoever_asks_for_matched_weights_is_not_told_to_save_what_they_have():
    x = np.linspace(0, 120, 121)
    scans = {
        name: lf.Scan(x, log_poisson(90, x + 100 * 1.1**z) + log_poisson(20, 0.1 * x + 20 * 1.1**z), "logl")
        for name, z in STEPS.items()
    }
    messages = [warning.message for warning in hushed(lf.smear, scans, weights="matched").warnings]
    assert any("leave out that option" in message for message in messages)
    assert not any("Save the NLL" in message for message in messages)
