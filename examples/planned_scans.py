"""From an iminuit fit to a limit, by way of a plan, when the data measure the
nuisances.

A near detector with many events measures the flux times the cross section. A far
detector looks for a signal. Scans of one nuisance at a time cannot show that the
two are then anticorrelated, and a plan can.
"""

import csv
import sys
import warnings
from pathlib import Path

import likefold as lf
import numpy as np
from iminuit import Minuit
from scipy.special import logsumexp

NUISANCES = ("flux", "cross_section", "tilt")
ENERGY = np.array([-1.0, 0.0, 1.0])
NEAR, SEEN_NEAR = np.array([2000, 3000, 1500]), np.array([2210, 3390, 1720])
FAR, SEEN_FAR = np.array([40, 60, 30]), np.array([47, 70, 33])
SIGNAL = np.array([2, 10, 3])
MU = np.linspace(0, 8, 81)


def nll(mu, flux, cross_section, tilt):
    """The analysis's own NLL, with its constraint terms. Each argument may be an
    array.
    """
    total = (flux**2 + cross_section**2 + tilt**2) / 2
    for n, energy in enumerate(ENERGY):
        beam = np.exp(
            0.10 * flux
            + (0.12 + 0.02 * energy) * cross_section
            + 0.05 * energy * tilt
        )
        near, far = (
            NEAR[n] * beam,
            FAR[n] * beam + mu * SIGNAL[n] * np.exp(0.10 * flux),
        )
        total = (
            total
            + near
            - SEEN_NEAR[n] * np.log(near)
            + far
            - SEEN_FAR[n] * np.log(far)
        )
    return total


def scans_of(plan_file):
    """The user's own loop, which could as well be in C++: one scan for each row of
    the plan.
    """
    with open(plan_file, newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {
        row["name"]: (MU, nll(MU, *(float(row[name]) for name in NUISANCES)))
        for row in rows
    }


def true_limit():
    """Integrate over a grid of the nuisances. The flux is stepped from where the
    near detector puts it.
    """
    offset, cross_section, tilt = np.meshgrid(
        np.linspace(-1, 1, 61), *[np.linspace(-5, 5, 61)] * 2, sparse=True
    )
    flux = 1.2 - 1.2 * cross_section + offset
    fine = np.linspace(0, 8, 161)
    log_p = np.array(
        [logsumexp(-nll(mu, flux, cross_section, tilt)) for mu in fine]
    )
    density = np.exp(log_p - log_p.max())
    cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return np.interp(0.95 * cumulative[-1], cumulative, fine)


def main(folder="out"):
    Path(folder).mkdir(exist_ok=True)
    fit = Minuit(nll, mu=1, flux=0, cross_section=0, tilt=0)
    fit.errordef = Minuit.LIKELIHOOD
    fit.migrad().hesse()

    results = {}
    for title, throws in (("planned steps", None), ("planned throws", 256)):
        file = Path(folder) / f"{title.replace(' ', '_')}.csv"
        lf.write(lf.plan(fit, "mu", throws=throws), file)
        results[title] = lf.smear(scans_of(file), kind="nll", plan=file)

    usual = {"nominal": (MU, nll(MU, 0, 0, 0))}
    for name, step in zip(NUISANCES, np.eye(3), strict=True):
        usual |= {
            f"{name}Up": (MU, nll(MU, *step)),
            f"{name}Down": (MU, nll(MU, *-step)),
        }
    with warnings.catch_warnings(action="ignore", category=lf.LikefoldWarning):
        results["usual scans"] = lf.smear(
            usual, kind="nll", includes_constraint=True
        )

    truth = true_limit()
    for title, result in results.items():
        print(
            f"{title:15} mu < {result.upper_limit():.3f}",
            *(f"[{warning.code}]" for warning in result.warnings),
        )
    print(f"{'truth':15} mu < {truth:.3f}")
    return results, truth


if __name__ == "__main__":
    main(*sys.argv[1:])
