"""HistFactory workspaces for the tests."""

import numpy as np
from pytest import approx


def modifier(name, kind, data=None):
    return {"name": name, "type": kind, "data": data}


def workspace(channels, observed, parameters=()):
    return {
        "channels": [{"name": name, "samples": samples} for name, samples in channels.items()],
        "observations": [{"name": name, "data": data} for name, data in zip(channels, observed, strict=True)],
        "measurements": [{"name": "search", "config": {"poi": "mu", "parameters": list(parameters)}}],
        "version": "1.0.0",
    }


def counting(n=3.0, signal=1.0, parameters=()):
    efficiency, rate = (
        modifier(k, "normsys", {"hi": 1 + r, "lo": 1 / (1 + r)}) for k, r in (("eff", 0.2), ("bkg", 0.3))
    )
    samples = [
        {"name": "signal", "data": [signal], "modifiers": [modifier("mu", "normfactor"), efficiency]},
        {"name": "background", "data": [3.0], "modifiers": [rate]},
    ]
    return workspace({"region": samples}, [[n]], parameters)


def every_modifier(seed=0):
    """A search with two control regions, whose yields, sizes and data are drawn at random."""
    rng = np.random.default_rng(seed)

    def near(*values):
        return (np.array(values) * rng.uniform(0.9, 1.1, len(values))).tolist()

    lumi, free, shape = modifier("lumi", "lumi"), modifier("free", "normfactor"), modifier("shape", "shapefactor")
    a = np.array(near(40, 20))
    tilt = modifier("tilt", "histosys", {"hi_data": list(a + near(4, -1)), "lo_data": list(a + near(-3, 1.5))})
    rate = modifier("n", "normsys", dict(zip(("hi", "lo"), near(1.2, 0.8), strict=True)))
    search = [
        {"name": "signal", "data": near(2, 8), "modifiers": [modifier("mu", "normfactor"), lumi]},
        {"name": "a", "data": list(a), "modifiers": [tilt, free, modifier("stat", "staterror", near(2, 2))]},
        {"name": "b", "data": near(10, 5), "modifiers": [shape, lumi, rate]},
        {"name": "c", "data": near(5, 4), "modifiers": [modifier("poisson", "shapesys", near(1, 1.5))]},
    ]
    channels = {
        "search": search,
        "a_control": [{"name": "a", "data": [200.0], "modifiers": [free]}],
        "b_control": [{"name": "b", "data": [50.0, 30.0], "modifiers": [shape]}],
    }
    parameters = [{"name": "lumi", "auxdata": [1.0], "sigmas": [0.03], "bounds": [[0.85, 1.15]], "inits": [1.0]}]
    observed = [rng.poisson(means).astype(float).tolist() for means in ([57, 36], [200], [50, 30])]
    return workspace(channels, observed, parameters)


def check_gradient(model):
    """Compare a model's gradient with differences of its values, at random points."""
    parameters, rng = model.parameters, np.random.default_rng(0)
    room = 1e-3 * parameters.widths
    for _ in range(5):
        point = parameters.start + 0.8 * parameters.widths * rng.normal(size=len(parameters))
        point = point.clip(parameters.lower + room, parameters.upper - room)[:, None]
        steps = np.diag(1e-6 * parameters.widths)
        slopes = (model.log_l(point + steps) - model.log_l(point - steps)) / 2e-6
        assert model.gradient(point)[1][:, 0] * parameters.widths == approx(slopes, rel=1e-4, abs=1e-4)
