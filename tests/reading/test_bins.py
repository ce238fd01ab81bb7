"""A scan for each bin, summed with a spectrum; stacks of those; and channels that are combined as they are."""

import awkward as ak
import hist
import numpy as np
import pandas as pd
import pytest
from formats import lines, saved
from helpers import X, codes, command, command_json, gaussian, gaussian_limit, hushed, limit_of, nll, root_file, shifted
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

import likefold as lf

EDGES = np.array([500, 666.760716, 889.139705, 1185.68685])
KEYS, MEANS, SIGMAS = EDGES[:-1], np.array([0.5, -0.3, 0.9]), np.array([1.0, 0.6, 0.8])
SIGNAL = np.array([1.0, 0.5, 0.25])
SPECTRUM = dict(zip(KEYS, SIGNAL, strict=True))
FLUX = np.linspace(0, 12, 25)
Z = np.linspace(-6, 6, 2401)


def right(signal=SIGNAL, means=MEANS):
    precision = np.sum((signal / SIGMAS) ** 2)
    return approx(gaussian_limit(np.sum(signal * means / SIGMAS**2) / precision, precision**-0.5), rel=1e-3)


def curves(flux=FLUX, means=MEANS):
    return nll(means[:, None], SIGMAS[:, None], flux)


def table(name="t.csv", means=MEANS, grids=None):
    """Each bin has points of its own."""
    grids = FLUX * SIGMAS[:, None] if grids is None else grids
    rows = np.column_stack([np.repeat(KEYS, 25), np.repeat(EDGES[1:], 25), grids.ravel(), curves(grids, means).ravel()])
    return saved(name, lines([("emin", "emax", "flux", "nll"), *rows.tolist()]))


def summed(source=None, spectrum=SPECTRUM, **options):
    return hushed(lf.smear, table() if source is None else source, spectrum=spectrum, **{"bins": "emin"} | options)


def test_every_form_of_the_scans():
    th2 = hist.Hist(
        hist.axis.Variable(EDGES, name="emin"), hist.axis.Regular(25, -0.25, 12.25, name="flux"), data=curves()
    )
    lists = {"emin": KEYS, "flux": np.tile(FLUX, (3, 1)), "nll": curves()}
    flux_points = {"emin": KEYS, "ts": np.ones(3), "norm_scan": lists["flux"], "stat_scan": 2 * curves() + 50}
    sources = [
        (table(), {}),
        (th2, {"kind": "nll"}),
        (root_file("h.root", {"h": th2}), {"kind": "nll", "bins": "x"}),
        (ak.Array(lists), {}),
        (lists, {}),
        (pd.DataFrame({name: list(column) for name, column in lists.items()}), {}),
        (pd.read_csv("t.csv").sample(frac=1, random_state=0), {}),
        (flux_points, {}),
    ]
    for source, options in sources:
        result = summed(source, **options)
        assert (result.upper_limit(), codes(result)) == (right(), []), source


def test_every_form_of_the_spectrum():
    histogram = hist.Hist(hist.axis.Variable(EDGES), data=SIGNAL)
    rows = np.column_stack([KEYS, EDGES[1:], SIGNAL, 2 * SIGNAL]).tolist()
    spectra = [
        saved("plain.txt", lines(zip(KEYS.round(), SIGNAL, strict=True), " ")),
        saved("edges.csv", lines([("E_min", "E_max", "photons"), *(row[:3] for row in rows[::-1])])),
        saved("two.csv", lines([("emin", "emax", "bb", "tautau"), *rows])) + ":bb",
        root_file("s.root", {"bb": histogram}),
        histogram,
        (KEYS.astype(np.float32), SIGNAL),
        pd.DataFrame({"flux": SIGNAL, "emin": KEYS}),
    ]
    for spectrum in spectra:
        result = summed(spectrum=spectrum)
        assert (result.upper_limit(), codes(result)) == (right(), []), spectrum
    with pytest.raises(lf.InputError, match="FILE:COLUMN"):
        summed(spectrum="two.csv")


def test_bins_with_names():
    rows = [(name, x, y) for name, curve in zip("abc", curves(), strict=True) for x, y in zip(FLUX, curve, strict=True)]
    source = saved("n.csv", lines([("region", "events", "nll"), *rows]))
    spectrum = saved("s.csv", lines([("region", "signal"), *zip("abc", SIGNAL, strict=True)]))
    assert command_json(f"smear {source} --bins region --spectrum {spectrum}")["upper_limit"] == right()


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(-20, 20))
def test_poisson_bins_of_any_scale(seed, decades):
    rng = np.random.default_rng(seed)
    background, signal = 10 ** rng.uniform(-1, 2.5, 6), 10 ** rng.uniform(-3, 0, 6) * 10.0**decades
    counts = rng.poisson(background)
    grids = np.outer(np.sqrt(background + 1), np.append(0, np.geomspace(0.002, 300, 40)))
    lists = {
        "bin": np.arange(6),
        "s": grids,
        "nll": grids - special.xlogy(counts[:, None], grids + background[:, None]),
    }
    theta = np.linspace(0, 30 * np.min(np.sqrt(background + 1) / signal), 20_001)
    density = stats.poisson.pmf(counts, np.outer(theta, signal) + background).prod(axis=1)
    result = summed(lists, dict(enumerate(signal)), bins="bin")
    assert result.upper_limit() == approx(limit_of(theta, density), rel=3e-3)


def test_a_bin_that_only_one_side_has_is_named():
    short = summed(spectrum=dict(list(SPECTRUM.items())[:2]))
    assert (short.upper_limit(), codes(short)) == (right(SIGNAL * [1, 1, 0]), [])
    assert "'889.14'" in " ".join(short.notes)
    assert "the scan of bin 666.761" in str(summed(spectrum={500: 1, 889.14: 0.25}).warnings)
    assert "bin 2000 of the spectrum" in str(summed(spectrum=SPECTRUM | {2000: 1}).warnings)
    cured = summed(spectrum=SPECTRUM | {KEYS[1]: 0, 2000: 0})
    assert (cured.upper_limit(), codes(cured)) == (right(SIGNAL * [1, 0, 1]), [])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"spectrum": dict(zip(KEYS / 1000, SIGNAL, strict=True))}, "in one unit"),
        ({"spectrum": ([500, 500.1], [1, 2])}, "a bin twice"),
        ({"spectrum": {500: np.nan}}, "missing"),
        ({"spectrum": ([np.nan, 666.76], [1, 2])}, "missing"),
        ({"spectrum": "bb_{mass}.csv"}, "likefold limits"),
        ({"spectrum": SIGNAL}, "key: signal"),
        ({"spectrum": None}, "go together"),
        ({"bins": None}, "go together"),
        ({"bins": "energy"}, "--bins"),
        ({"throws": True}, "does not go with --bins"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(lf.InputError, match=words):
        summed(**options)


@pytest.mark.parametrize("grids", [None, np.tile(FLUX, (3, 1)), FLUX + np.array([[0], [0.17], [0.31]])])
@pytest.mark.parametrize("flags", ["", "--x flux --column nll"])
def test_several_bins_are_never_one_curve(grids, flags):
    assert "--bins" in command(f"smear {table(grids=grids)} {flags}").stderr


def test_the_jobs_of_one_scan_still_are():
    rows = [(n % 3, x, y) for n, (x, y) in enumerate(zip(X, nll(), strict=True))]
    found = command_json(f"smear {saved('j.csv', lines([('job', 'mu', 'nll'), *rows]))} --x mu")
    assert found["upper_limit"] == approx(gaussian_limit(1.2, 0.8), rel=1e-3)


def test_scans_that_start_above_zero():
    short = summed(table(grids=np.tile(np.linspace(0.6, 12, 25), (3, 1))))
    assert (short.upper_limit(), codes(short)) == (right(), ["extrapolated"])
    assert "from no signal on" in short.warnings[0].message


def profile_limit(sources, signal):
    def twice_nll(theta):
        seen = (theta / scale * 10 ** (dex * Z) for _, scale, dex in sources)
        terms = (
            2 * curves(np.outer(signal, own), means).sum(axis=0)
            for own, (means, _, _) in zip(seen, sources, strict=True)
        )
        return sum(np.min(own + Z**2) for own in terms)

    least = min(map(twice_nll, np.linspace(0, 3, 301)))
    return optimize.brentq(lambda theta: twice_nll(theta) - least - 1.6449**2, 1.5, 1000)


def test_a_stack_reads_each_file_once_and_has_bands_from_blank_fields(monkeypatch):
    sources = {"a": (MEANS, 2.0, 0.2), "b": (MEANS[::-1], 5.0, 0.5)}
    rng, blank, spectra = np.random.default_rng(0), {}, {10: SIGNAL, 20: SIGNAL[::-1] / 2}
    for mass, signal in spectra.items():
        saved(f"s_{mass}.csv", lines(zip(KEYS, signal, strict=True)))
    channels = {}
    for name, (means, scale, dex) in sources.items():
        table(f"{name}.csv", means)
        blank[name] = rng.normal(0.3, 0.5 * SIGMAS, (5, 3))
        for n, own in enumerate(blank[name]):
            table(f"blank_{name}_{n}.csv", own)
        toys = f"blank_{name}_{{n}}.csv"
        channels[name] = {
            "observed": f"{name}.csv",
            "toys": toys,
            "scale": scale,
            "multiplicative": {f"J_{name}": f"{dex}dex"},
        }
    analysis = {"limit": "profile", "bins": "emin", "spectrum": "s_{mass}.csv", "channels": channels}
    read, plain = [], lf.reading.formats.decoding.read_bytes
    monkeypatch.setattr(
        "likefold.reading.formats.decoding.read_bytes", lambda file, *more: read.append(file) or plain(file, *more)
    )
    found = hushed(lf.limits, saved("stack.yaml", analysis))
    assert len(read) == len(set(read)) == 1 + 2 + 12
    for point, signal in zip(found.points, spectra.values(), strict=True):
        assert point.upper_limit == approx(profile_limit(sources.values(), signal), rel=3e-3)
        toys = [profile_limit([(blank[name][n], *own[1:]) for name, own in sources.items()], signal) for n in range(5)]
        assert point.expected[2] == approx(np.median(toys), rel=3e-3)
    assert found.axis.label == "Scaled signal"
    assert "toys of its own" not in str(found.warnings)
    channels["b"]["toys"] = channels["a"]["toys"]
    assert "toys of its own" in str(hushed(lf.limits, saved("stack.yaml", analysis)).warnings)


def test_spectra_in_a_mapping_and_on_two_processes():
    found = lf.limits(table(), bins="emin", spectrum={1: SPECTRUM, 2: (KEYS, 2 * SIGNAL)}, jobs=2)
    assert [point.upper_limit for point in found.points] == [right(), right(2 * SIGNAL)]


def test_ls_sums_the_bins_too():
    found = command_json(f"ls {table()} --bins emin --spectrum {saved('s.csv', lines(SPECTRUM.items()))}")
    assert (found["problem"], found["nominal"]) == (None, "3 bins times s.csv")


def test_an_output_never_replaces_a_spectrum():
    saved("s_1.csv", lines(SPECTRUM.items()))
    assert "one of the inputs" in command(f"limits {table()} --bins emin --spectrum 's_{{m}}.csv' --csv s_1.csv").stderr


def test_scans_are_combined_as_they_are():
    both = approx(gaussian_limit(1.2, (0.8**-2 + 1) ** -0.5), rel=1e-3)
    assert lf.combine(gaussian(), shifted(jes=0.6)).upper_limit() == both
    source = saved("a.csv", lines(zip(X, nll(), strict=True)))
    lf.write(lf.smear(shifted(jes=0.6)), "b.root")
    assert command_json(f"combine {source} b.root --y nll")["upper_limit"] == both
    with pytest.raises(lf.InputError, match="variations of one channel"):
        lf.combine(shifted(jes=0.6))


@pytest.mark.parametrize("limit", ["bayesian", "profile"])
@pytest.mark.parametrize("mean", [20, 2])
def test_a_channel_with_no_limit_of_its_own(mean, limit):
    sigma = (0.8**-2 + 10.0**-2) ** -0.5
    centre = sigma**2 * (1.2 / 0.64 + mean / 100)
    true = gaussian_limit(centre, sigma) if limit == "bayesian" else centre + 1.6449 * sigma
    result = lf.combine(gaussian(), gaussian(mean, 10), limit=limit)
    assert (result.upper_limit(), codes(result)) == (approx(true, rel=1e-3), [])


def test_the_product_must_fall():
    def weak(end):
        return gaussian(20, 10, np.linspace(0, end, 30))

    with pytest.raises(lf.MethodError, match="'channel_2' ends, at 2"):
        lf.combine(gaussian(), weak(2))
    assert codes(hushed(lf.combine, gaussian(), weak(3.8))) == ["extrapolated"]
    with pytest.raises(lf.MethodError, match="has not fallen"):
        lf.combine(weak(5), weak(6))
