"""`from_nll`, `from_pyhf` and `from_templates`."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.recipe import whole_number
from ..curves.axis import Axis
from ..errors import InputError, LikefoldWarning, concerning, one_of, require
from ..models.batched import Batched
from ..models.function import function_model
from ..models.scanning import Plan, scan_model
from ..models.specification import Builder
from ..models.workspace import from_workspace
from ..progress import progress
from ..reading.files import local_files
from ..reading.formats.decoding import read_text
from ..reading.formats.documents import parse_json
from ..reading.formats.root import read_templates
from ..reading.location import Location, expand, is_root
from ..reading.sources import locations_of
from ..reading.templates import from_histograms, from_named
from ..scans.scanset import ScanSet
from .smearing import Bounds

MOST_JSON_BYTES = 512 * 2**20


def _scan_data(
    batched: Batched,
    data: Any,
    toys: int | None,
    seed: int,
    plan: Plan,
    warnings: tuple[LikefoldWarning, ...] = (),
    notes: tuple[str, ...] = (),
    **fields: Any,
) -> Any:
    """Scan observed or Asimov data, or else each of some toys. The last arguments are added to every set."""

    def finish(scans: ScanSet) -> ScanSet:
        return replace(scans, warnings=warnings + scans.warnings, notes=notes + scans.notes, **fields)

    if toys is None:
        return finish(scan_model(batched.model(batched.data(data)), plan))
    count, results = whole_number("the number of toys", toys, 1), []
    with progress("Toys", count) as advance:
        for number in range(count):
            rng = np.random.default_rng([whole_number("the seed", seed, 0), number])
            own = plan if number == 0 else replace(plan, cross_check=False)
            with concerning(f"toy {number}"):
                results.append(finish(scan_model(batched.model(batched.data("asimov", rng)), own, verify=number == 0)))
            advance(1)
    return results


def _document(source: Any) -> tuple[Any, list[Location]]:
    if not isinstance(source, str | os.PathLike):
        return source, []
    locations = expand(Location(os.path.expanduser(source)))
    with concerning(os.fspath(source)):
        if len(locations) > 1:
            raise InputError("this matches several files. Give one.")
        return parse_json(read_text(locations[0].file, MOST_JSON_BYTES)), locations


def from_pyhf(
    source: Any,
    data: Any = None,
    *,
    patch: Any = None,
    patch_name: str | None = None,
    measurement: str | None = None,
    poi: str | None = None,
    toys: int | None = None,
    seed: int = 0,
    bounds: Bounds = (0, None),
    directions: str = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
) -> Any:
    """Scan a pyhf model, and return a `ScanSet` that `smear` needs no options for.

    Parameters
    ----------
    source
        A ``pyhf.Workspace``, its specification or its JSON file; or a ``pyhf.Model``.
    data
        The observed counts, with or without auxiliary data; or ``"asimov"`` for the background-only
        Asimov set. By default, the workspace's observations.
    patch, patch_name
        A JSON patch or a patch set, or its file, that adds the signal; and which patch of a set.
    measurement, poi
        Which measurement of the workspace, and another parameter of interest than its own.
    toys, seed
        Scan so many background-only toys instead, and return a list of `ScanSet`.
    bounds
        The physical range of theta. The workspace's own bounds on it are ignored: the range is found.
    directions
        ``"postfit"`` for the eigenvectors of the nuisances' posterior, or ``"single"`` for one nuisance at
        a time around its pre-fit value, as in the paper.
    steps
        The steps either way along each direction, in standard deviations.
    cross_check
        Also marginalise the full model by importance sampling; see the result's `cross_check`.
    """
    plan = Plan(bounds, directions, steps, cross_check)
    require("pyhf", "pyhf")
    (spec, files), (changes, more) = _document(source), _document(patch)
    origin = str(files[0]) if files else ""
    with concerning(origin):
        batched, observed = from_workspace(spec, changes, patch_name, measurement, poi)
        if isinstance(data, str):
            one_of("data set", data, ("observed", "asimov"))
        chosen = observed if data is None or (isinstance(data, str) and data == "observed") else data
        if chosen is None and toys is None:
            raise InputError("a pyhf.Model holds no data. Give the observed counts, or data='asimov'.")
        return _scan_data(batched, chosen, toys, seed, plan, origin=origin, files=local_files(files + more))


def _names(given: str | Collection[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def from_templates(
    source: Any,
    signal: str | Collection[str] = (),
    *,
    observed: str | None = None,
    data: str = "observed",
    rates: Mapping[str, Any] | None = None,
    free: str | Collection[str] = (),
    ignore: str | Collection[str] = (),
    processes: str | Collection[str] = (),
    mc_errors: bool = True,
    toys: int | None = None,
    seed: int = 0,
    bounds: Bounds = (0, None),
    directions: str = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
) -> Any:
    """Build a pyhf model from template histograms, and scan its signal strength as `from_pyhf` does.

    Parameters
    ----------
    source
        A histogram with the string axes ``process``, ``systematic`` and, if need be, ``channel``; a mapping
        of channels to such histograms; or a ROOT file of templates.
    signal
        The process or processes that theta scales. By default the one called ``signal``.
    observed
        The process that holds the data. By default the one called ``data_obs``, ``data`` or ``pseudodata``.
    data
        ``"observed"``, or ``"asimov"`` for the background-only Asimov set.
    rates
        Log-normal uncertainties on rates alone, by name: a fraction or ``(up, down)`` for every simulated
        process, or a mapping from processes to these.
    free
        Processes whose normalisation floats.
    ignore
        Processes and systematics to leave out.
    processes
        Names in a ROOT file that are processes, although they start like another's variation.
    mc_errors
        Whether to include the Monte Carlo error of each bin.
    toys, seed, bounds, directions, steps, cross_check
        As for `from_pyhf`.
    """
    plan = Plan(bounds, directions, steps, cross_check)
    one_of("data set", data if isinstance(data, str) else type(data).__name__, ("observed", "asimov"))
    require("pyhf", "pyhf")
    needs_data = data == "observed" and toys is None
    builder = Builder(_names(signal), observed, rates or {}, _names(free), _names(ignore), mc_errors, needs_data)
    files = [one for location in locations_of(source) or () for one in expand(location)]
    origin = str(files[0]) if files else ""
    with concerning(origin):
        if len(files) > 1 or (files and not is_root(files[0])):
            raise InputError("templates must be in one ROOT file. Merge several with hadd.")
        known = [*builder.signal, *_names(processes), *builder.free, *([observed] if observed else [])]
        templates = (
            from_named(read_templates(files[0]), known, builder.remarks.notes) if files else from_histograms(source)
        )
        batched, counts = from_workspace(builder.workspace(templates), None, None, None, None)
        about: dict[str, Any] = {
            "warnings": builder.remarks.warnings(),
            "notes": tuple(dict.fromkeys(builder.remarks.notes)),
            "files": local_files(files),
        }
        axis = Axis("mu", "Signal strength #mu")
        return _scan_data(
            batched, counts if needs_data else "asimov", toys, seed, plan, origin=origin, axis=axis, **about
        )


def from_nll(
    function: Callable[..., Any],
    nuisances: Mapping[str, Sequence[float | None]],
    *,
    kind: str | None = None,
    includes_constraint: bool = False,
    free: str | Collection[str] = (),
    vectorized: bool = False,
    name: str = "theta",
    bounds: Bounds = (0, None),
    directions: str = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
) -> ScanSet:
    """Scan any likelihood function, as `from_pyhf` scans a model.

    Parameters
    ----------
    function
        Called as ``function(theta, *nuisances)``, with the nuisances in the order of the mapping.
    nuisances
        For each name, ``(value, sigma)`` or ``(value, sigma, lower, upper)``. Each gets a Gaussian
        constraint of that mean and width.
    kind
        What the function returns: ``"nll"``, ``"2nll"`` or ``"logl"``. By default ``"nll"``, unless it has
        an ``errordef`` of 1, as iminuit's cost functions do.
    includes_constraint
        Whether the function holds its constraint terms already. Then none is added.
    free
        Nuisances with no constraint. Their sigma is only a first guess at their scale.
    vectorized
        Whether the function takes arrays of equal length, which is far quicker.
    name
        The name of theta.
    bounds, directions, steps, cross_check
        As for `from_pyhf`.
    """
    model = function_model(function, nuisances, kind, includes_constraint, _names(free), vectorized, Axis(name, name))
    return scan_model(model, Plan(bounds, directions, steps, cross_check))
