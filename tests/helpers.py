"""Inputs for the tests, and reference values that owe nothing to likefold."""

import importlib.util
import json
import os
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import hist
import numpy as np
import pytest
import uproot
from click.testing import CliRunner
from scipy import integrate, special, stats

import likefold as lf
from likefold.cli import main

REPOSITORY = Path(__file__).parent.parent
X = np.linspace(-6, 9, 61)


def gaussian_limit(mean, sigma, cl=0.95):
    """The upper limit of a Gaussian that is cut at zero."""
    return mean + sigma * stats.norm.isf((1 - cl) * stats.norm.cdf(mean / sigma))


LIMIT = gaussian_limit(1.2, 0.8)
"""The limit of the default curve below, and with a shift of 0.6."""
SMEARED = gaussian_limit(1.2, 1.0)


def nll(mean=1.2, sigma=0.8, x=X):
    return 0.5 * ((x - mean) / sigma) ** 2


def gaussian(mean=1.2, sigma=0.8, x=X):
    return lf.Scan(x, nll(mean, sigma, x), kind="nll")


def shifted(mean=1.2, sigma=0.8, x=X, make=gaussian, **shifts):
    """A nominal Gaussian, and for each keyword a pair of variations that move it."""
    found = {"nominal": make(mean, sigma, x)}
    for name, size in shifts.items():
        found |= {f"{name}Up": make(mean + size, sigma, x), f"{name}Down": make(mean - size, sigma, x)}
    return found


def th1(mean=1.2, sigma=0.8, x=X, values=None):
    """A histogram of a Gaussian likelihood, whose bin edges are `x`."""
    result = hist.Hist(hist.axis.Variable(x, name="mu", label="Signal strength"))
    result[...] = np.exp(-nll(mean, sigma, result.axes[0].centers)) if values is None else values
    return result


def tgraph(x=X, y=None, **titles):
    return uproot.as_TGraph({"x": np.asarray(x, dtype=float), "y": nll(x=x) if y is None else y}, **titles)


def root_file(name, objects):
    """Write a ROOT file, in which a mapping of arrays is a TTree."""
    with uproot.recreate(name) as file:
        for key, thing in objects.items():
            if isinstance(thing, dict):
                file.mktree(
                    key, {k: v.dtype if isinstance(v, np.ndarray) else v.type.content for k, v in thing.items()}
                )
                file[key].extend(thing)
            else:
                file[key] = thing
    return str(name)


def log_poisson(n, rate):
    return special.xlogy(n, rate) - rate


def counting(n, b, background=0.0, signal=0.0, steps=(1,), top=None):
    """Scans of a counting experiment from zero up, with log-normals on its background and its signal."""
    x = np.linspace(0, top or 30 * np.sqrt(n + 1) + 6 * b * background, 301)
    found = {"nominal": lf.Scan(x, log_poisson(n, x + b), "logl")}
    for step, (side, sign) in ((step, side) for step in steps for side in (("Up", 1), ("Down", -1))):
        if background:
            found[f"bkg{side}{step}"] = lf.Scan(x, log_poisson(n, x + b * (1 + background) ** (sign * step)), "logl")
        if signal:
            found[f"eff{side}{step}"] = lf.Scan(x, log_poisson(n, x * (1 + signal) ** (sign * step) + b), "logl")
    return found


def limit_of(theta, density, cl=0.95):
    """The quantile of a density on a fine grid."""
    total = integrate.cumulative_trapezoid(density, theta, initial=0)
    return np.interp(cl * total[-1], total, theta)


Z = np.linspace(-6.5, 6.5, 131)
PHI = np.exp(-(Z**2) / 2)


def counting_limit(n, b, background=0.0, signal=0.0, top=None):
    """The limit of a counting experiment, marginalised by direct integration."""
    theta = np.linspace(0, top or 30 * np.sqrt(n + 1) + 6 * b * background, 1501)
    density = 0
    for z, weight in zip(Z[::2], PHI[::2], strict=True):
        rates = theta[:, None] * (1 + signal) ** z + b * (1 + background) ** Z
        density = density + weight * np.exp(log_poisson(n, rates) - log_poisson(n, max(n, 1))) @ PHI
    return limit_of(theta, density)


def hushed(function, *arguments, **options):
    """Call a function whose result carries the warnings that it would raise."""
    with warnings.catch_warnings(action="ignore", category=lf.LikefoldWarning):
        return function(*arguments, **options)


def codes(thing):
    return [warning.code for warning in thing.warnings]


def limit(source, **options):
    """The limit of whatever `lf.read` takes. A warning fails the test."""
    return lf.smear(lf.read(source, **options)).upper_limit()


def command(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def command_json(line, status=0):
    done = command(f"{line} --json")
    assert done.exit_code == status, done.stderr
    return json.loads(done.stdout, parse_constant=lambda word: 1 / 0)


needs_root = pytest.mark.skipif(importlib.util.find_spec("ROOT") is None, reason="ROOT is not installed")


def python(*arguments):
    """Run a script, and return the last line that it prints."""
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1]


class Deadly:
    """A scan that kills the process that reads it: always, or only the first time."""

    def __init__(self, marker=None):
        self.marker, self.parent = marker, os.getpid()

    def __getattr__(self, name):
        if name == "axes" and os.getpid() != self.parent and not (self.marker and self.marker.exists()):
            if self.marker:
                self.marker.touch()
            os.kill(os.getpid(), 9)
        if name.startswith("_") or "parent" not in vars(self):
            raise AttributeError(name)
        return getattr(th1(), name)
