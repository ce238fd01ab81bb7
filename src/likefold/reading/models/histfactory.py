"""A HistFactory specification, in pyhf's JSON form, as an `Assembly`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, concerning, one_of, suggestion
from ...models.assembly import SHARP, Assembly, Parameter, Sample

REACH = 5.0
"""pyhf's default bounds on a unit Gaussian."""

LEAST, MOST = 1e-10, 10.0
"""And on a factor."""

_CONSTRAINTS = {
    "normsys": "unit", "histosys": "unit", "normfactor": "free", "lumi": "lumi",
    "shapefactor": "free bins", "shapesys": "Poisson bins", "staterror": "Gaussian bins",
}  # fmt: skip
KINDS = tuple(_CONSTRAINTS)
_WITH_DATA = ("normsys", "histosys", "shapesys", "staterror")


@dataclass(frozen=True)
class Options:
    """What a ``pyhf.Model`` may have set otherwise than a workspace does."""

    kinked_rates: bool = False
    kinked_shapes: bool = False
    sample_floor: float = -np.inf
    bin_floor: float = -np.inf


def numbers(values: Any, what: str, count: int | None = None) -> Array:
    """Return a list of finite numbers, or refuse."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise InputError(f"{what} must be a list of finite numbers, not {str(values)[:60]}. Correct it.")
    if count not in (None, len(array)):
        raise InputError(f"{what} has {len(array)} values, but there are {count} bins. Give one for each.")
    return array


@dataclass
class _Reader:
    assembly: Assembly
    options: Options
    kinds: dict[str, str] = field(default_factory=dict)
    members: dict[str, list[str]] = field(default_factory=dict)
    """The parameters of each modifier."""
    pooled: dict[str, dict[int, Array]] = field(default_factory=dict)
    """For each `staterror` and bin, the sum of the yields and of their variances."""

    def modify(self, sample: Sample, name: str, kind: str, data: Any) -> None:
        one_of("type of modifier", kind, KINDS)
        if self.kinds.setdefault(name, _CONSTRAINTS[kind]) != _CONSTRAINTS[kind]:
            raise InputError("another modifier has this name, and another kind of constraint. Rename one.")
        assembly, size = self.assembly, len(sample.bins)
        members = self.members.setdefault(name, [] if "bins" in self.kinds[name] else [name])
        if kind == "normsys":
            hi, lo = float(data["hi"]), float(data["lo"])
            if not (0 < hi < np.inf and 0 < lo < np.inf):
                raise InputError(
                    f"its hi and lo are {hi:g} and {lo:g}, but a factor on a rate must be above 0. Use a histosys."
                )
            assembly.unit_gaussian(name, REACH)
            if self.options.kinked_rates:
                sample.exponents.append((name, np.log(hi), np.log(lo), SHARP))
            elif hi != 1 or lo != 1:
                sample.polynomials.append((name, hi, lo))
        elif kind == "histosys":
            up, down = (numbers(data[key], key, size) - sample.nominal for key in ("hi_data", "lo_data"))
            sample.shifts.append(
                (assembly.unit_gaussian(name, REACH), up, down, SHARP if self.options.kinked_shapes else 1.0)
            )
        elif kind in ("normfactor", "lumi"):
            sample.factors.append(assembly.declare(Parameter(name, 1.0, 0.0, MOST)))
        elif kind == "staterror":
            pooled = self.pooled.setdefault(name, {})
            sample.errors = numbers(data, "its data", size)
            for n, terms in enumerate(np.array([sample.nominal, sample.errors**2]).T):
                if sample.bins[n] not in pooled:
                    members.append(assembly.declare(Parameter(f"{name}[{len(members)}]", 1.0, LEAST, MOST, 1.0)))
                pooled[sample.bins[n]] = pooled.get(sample.bins[n], 0) + terms
            own = dict(zip(pooled, members, strict=True))
            sample.bin_factors += [(n, own[index]) for n, index in enumerate(sample.bins)]
        else:
            if members and (kind == "shapesys" or len(members) != size):
                raise InputError(
                    "it is on another sample too, which a shapesys, or another binning, does not allow. Rename it."
                )
            if not members:
                members += [
                    assembly.declare(parameter) for parameter in _bin_parameters(name, kind, sample.nominal, data)
                ]
            sample.bin_factors += enumerate(members)

    def constrain_pooled(self) -> None:
        for name, bins in self.pooled.items():
            for member, (total, variance) in zip(self.members[name], bins.values(), strict=True):
                parameter, sigma = self.assembly.parameters[member], np.sqrt(variance) / total if total > 0 else 0.0
                parameter.sigmas, parameter.fixed = (sigma or 1.0, sigma or 1.0), not sigma

    def configure(self, settings: Mapping[str, Any]) -> None:
        members = [self.assembly.parameters[name] for name in self.members[settings["name"]]]
        kind = self.kinds[settings["name"]]
        for key in ("inits", "auxdata", "sigmas", "factors", "bounds", "fixed"):
            # An auxiliary measurement belongs to a constraint.
            if (key == "auxdata" and "free" in kind and "sigmas" not in settings) or (
                values := settings.get(key)
            ) is None:
                continue
            if key == "bounds":
                values = [numbers(pair, key, 2).tolist() for pair in values]
            else:
                values = numbers(np.broadcast_to(values, len(members)) if key == "fixed" else values, key).tolist()
            if len(values) != len(members):
                raise InputError(
                    f"it has {len(members)} parameters, but its {key} has {len(values)} values. Give one for each."
                )
            for member, value in zip(members, values, strict=True):
                if key == "bounds":
                    member.lower, member.upper = value
                elif key == "sigmas":
                    member.sigmas = (value or 1.0, value or 1.0)
                else:
                    setattr(member, {"inits": "start", "auxdata": "measured", "factors": "rate"}.get(key, key), value)


def _bin_parameters(name: str, kind: str, nominal: Array, data: Any) -> list[Parameter]:
    if kind == "shapefactor":
        return [Parameter(f"{name}[{n}]", 1.0, 0.0, MOST) for n in range(len(nominal))]
    errors = numbers(data, "its data", len(nominal))
    valid = (nominal > 0) & (errors > 0)
    events = np.where(valid, nominal / np.where(valid, errors, 1), 1) ** 2
    return [
        Parameter(f"{name}[{n}]", 1.0, LEAST, MOST, count, rate=count, fixed=not valid[n])
        for n, count in enumerate(events)
    ]


def _auxiliary_order(channels: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the constrained modifiers as pyhf lists them: by type, and then by where each first stands.

    A staterror goes by its name alone.
    """
    kinds = ("histosys", "lumi", "normsys", "shapesys", "staterror")
    places = [
        (
            kinds.index(modifier["type"]),
            () if modifier["type"] == "staterror" else (channel["name"], sample["name"]),
            modifier["name"],
        )
        for channel in channels
        for sample in channel["samples"]
        for modifier in sample["modifiers"]
        if modifier["type"] in kinds
    ]
    return [name for _, _, name in sorted(places)]


def assemble(
    channels: Sequence[Mapping[str, Any]],
    counts: Mapping[str, Any],
    settings: Sequence[Mapping[str, Any]],
    poi: str,
    options: Options,
) -> tuple[Assembly, dict[str, list[str]]]:
    """Return the model, and the parameters of each constrained modifier in the order of pyhf's auxiliary data.

    Parameters
    ----------
    counts
        The observed counts of each channel. Those that are left out are 0.
    settings
        The ``parameters`` of a measurement.
    """
    reader = _Reader(Assembly(poi), options)
    assembly = reader.assembly
    for channel in sorted(channels, key=lambda entry: str(entry["name"])):
        with concerning(f"channel '{channel['name']}'"):
            names = [sample["name"] for sample in channel["samples"]]
            if channel["name"] in assembly.channels or len(set(names)) < len(names):
                raise InputError("its name, or that of one of its samples, stands twice. Rename one.")
            size = len(channel["samples"][0]["data"])
            observed = numbers(counts.get(channel["name"], [0] * size), "the observed data", size)
            if observed.min() < 0:
                raise InputError("the observed counts must be finite and not negative. Check the data.")
            bins = assembly.add_channel(channel["name"], observed, options.bin_floor)
            for given in channel["samples"]:
                with concerning(f"sample '{given['name']}'"):
                    sample = assembly.add_sample(
                        given["name"], bins, numbers(given["data"], "its data", size), floor=options.sample_floor
                    )
                    # Of a modifier that stands twice on a sample, pyhf takes the last.
                    for (name, kind), last in {(m["name"], m["type"]): m for m in given["modifiers"]}.items():
                        try:
                            reader.modify(sample, name, kind, last["data"] if kind in _WITH_DATA else None)
                        except InputError as error:
                            raise InputError(f"modifier '{name}': {error}") from None
    reader.constrain_pooled()
    for own in (setting for setting in settings if setting["name"] in reader.members):
        with concerning(f"parameter '{own['name']}'"):
            reader.configure(own)
    if reader.kinds.get(poi) != "free":
        free = [name for name, kind in reader.kinds.items() if kind == "free"]
        raise InputError(
            f"the parameter of interest ({poi}) must be a normfactor. Name one with --poi, add the signal with "
            f"--patch, or wrap the model's logpdf in lf.from_nll. {suggestion(poi, free) if free else ''}".strip()
        )
    for name, parameter in assembly.parameters.items():
        if reader.kinds.get(name) == "lumi" and not parameter.sigmas and not parameter.fixed:
            raise InputError(f"the measurement gives '{name}' no sigmas. Add them, with auxdata, inits and bounds.")
        if name != poi and not parameter.fixed and not parameter.lower <= parameter.start <= parameter.upper:
            raise InputError(f"'{name}' starts at {parameter.start:g}, outside its bounds. Correct the measurement.")
    return assembly, {name: reader.members[name] for name in _auxiliary_order(channels)}
