"""`from_counts`, `from_datacard`, `from_nll`, `from_pyhf`, `from_roofit` and `from_templates`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, overload

from ..curves.axis import Axis
from ..curves.bounds import checked_bounds
from ..errors import emit, one_of
from ..fitting.options import Described, Provenance, ScanDirections, checked_scanning
from ..leftovers import Leftover, Rules, judged
from ..models.function import function_model
from ..reading.models.counting import Counts, counting_model
from ..reading.models.kinds import card_model, roofit_model, template_model, workspace_model
from ..reading.options import ModelOptions, name_list, patch_list
from ..results.prepare import scans_of_model, scans_of_toys
from ..scans.scanset import ScanSet
from ..settings import Settings, checked_settings
from ..storage.atomic import PathLike
from .keywords import Bounds

DataSet = Literal["observed", "asimov"]


@overload
def from_pyhf(
    source: Any,
    data: Any = ...,
    *,
    patch: Any = ...,
    patch_name: str | None = ...,
    measurement: str | None = ...,
    poi: str | None = ...,
    toys: None = ...,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> ScanSet: ...
@overload
def from_pyhf(
    source: Any,
    data: Any = ...,
    *,
    patch: Any = ...,
    patch_name: str | None = ...,
    measurement: str | None = ...,
    poi: str | None = ...,
    toys: int,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> list[ScanSet]: ...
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
    directions: ScanDirections = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
) -> ScanSet | list[ScanSet]:
    """Fit a pyhf model, and return a `ScanSet` that carries its curves. Each is computed when `smear` needs it.

    Parameters
    ----------
    source
        A ``pyhf.Workspace``, its specification or its JSON file; or a ``pyhf.Model``.
    data
        The observed counts, with or without auxiliary data; or ``"asimov"`` for the background-only
        Asimov set. By default, the workspace's observations.
    patch, patch_name
        A JSON patch or a patch set, or its file, or a list of these to apply in turn; and which patch of a set.
    measurement, poi
        Which measurement of the workspace, and another parameter of interest than its own.
    toys, seed
        Scan so many background-only toys instead, and return a list of `ScanSet`. The seed is for sampling too, unless
        `smear` is given another.
    bounds
        The physical range of theta, unless `smear` is given another. The workspace's own bounds on it are ignored.
    directions
        ``"postfit"`` for the model's own curves, or ``"single"`` for scans of one nuisance at a time around its
        pre-fit value, to be smeared as in the paper.
    steps
        The steps either way for the scans of each nuisance, in standard deviations.
    cross_check
        Marginalise a second time, with other draws and if possible the other sampler; see the result's `cross_check`.

    Examples
    --------
    >>> result = lf.smear(lf.from_pyhf("data/workspace.json"), limit="cls")
    >>> len(result.expected)
    5
    """
    which, counts = (data, None) if isinstance(data, str) else ("observed", data)
    if counts is not None and toys is not None and not hasattr(source, "main_model"):
        emit(judged([Leftover("data", "data=")], Rules("Toys are drawn around the pre-fit values.")))
    scanning, settings = checked_scanning(directions, steps, cross_check), _settings(bounds, which, seed, toys)
    options = ModelOptions(patch_list(patch), patch_name, measurement, poi, scanning=scanning, settings=settings)
    return _scanned(workspace_model(source, options, counts), options, toys)


def _scanned(described: Described, options: ModelOptions, toys: int | None) -> ScanSet | list[ScanSet]:
    described = described._replace(scanning=options.scanning)
    if toys is None:
        return scans_of_model(described, options.settings)
    return scans_of_toys(described, options.settings, toys)


def _settings(bounds: Bounds, data: object = "observed", seed: int = 0, toys: int | None = None) -> Settings:
    """Return the settings of the first fit. Neither toys nor an Asimov set need the observed data."""
    one_of("data set", data if isinstance(data, str) else type(data).__name__, ("observed", "asimov"))
    return checked_settings(Settings(checked_bounds(bounds), seed=seed, blind=data == "asimov" or toys is not None))


@overload
def from_templates(
    source: Any,
    signal: str | Collection[str] = ...,
    *,
    observed: str | Collection[str] | None = ...,
    data: DataSet = ...,
    rates: Mapping[str, Any] | None = ...,
    free: str | Collection[str] = ...,
    ignore: str | Collection[str] = ...,
    processes: str | Collection[str] = ...,
    mc_errors: bool = ...,
    replicas: str | Collection[str] = ...,
    toys: None = ...,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> ScanSet: ...
@overload
def from_templates(
    source: Any,
    signal: str | Collection[str] = ...,
    *,
    observed: str | Collection[str] | None = ...,
    data: DataSet = ...,
    rates: Mapping[str, Any] | None = ...,
    free: str | Collection[str] = ...,
    ignore: str | Collection[str] = ...,
    processes: str | Collection[str] = ...,
    mc_errors: bool = ...,
    replicas: str | Collection[str] = ...,
    toys: int,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> list[ScanSet]: ...
def from_templates(
    source: Any,
    signal: str | Collection[str] = (),
    *,
    observed: str | Collection[str] | None = None,
    data: DataSet = "observed",
    rates: Mapping[str, Any] | None = None,
    free: str | Collection[str] = (),
    ignore: str | Collection[str] = (),
    processes: str | Collection[str] = (),
    mc_errors: bool = True,
    replicas: str | Collection[str] = (),
    toys: int | None = None,
    seed: int = 0,
    bounds: Bounds = (0, None),
    directions: ScanDirections = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
) -> ScanSet | list[ScanSet]:
    """Build a model from template histograms, and scan its signal strength as `from_pyhf` does.

    Parameters
    ----------
    source
        A histogram with the string axes ``process``, ``systematic`` and, if need be, ``channel`` and ``era``; a
        mapping of channels, or of data sets as Coffea returns them, to such histograms; or a ROOT file of templates.
    signal
        The process or processes that theta scales. By default the one called ``signal``.
    observed
        The process that holds the data; or several, or a glob, which are added up. By default the one called
        ``data_obs``, ``data`` or ``pseudodata``.
    data
        ``"observed"``, or ``"asimov"`` for the background-only Asimov set.
    rates
        Log-normal uncertainties on rates alone, by name: a fraction or ``(up, down)`` for every simulated
        process, or a mapping to these from processes, channels, eras, or several as in ``"2017/ttbar"``.
    free
        Processes, channels or eras, written alike, whose normalisation floats.
    ignore
        Processes and systematics to leave out.
    processes
        Names that are backgrounds, although they look like another's variation, like data or like a total.
    mc_errors
        Whether to include the Monte Carlo error of each bin.
    replicas
        Names whose variations ``NAME_0``, ``NAME_1``, ... are draws of one uncertainty.
    toys, seed, bounds, directions, steps, cross_check
        As for `from_pyhf`.

    Examples
    --------
    >>> import hist
    >>> h = hist.Hist.new.StrCat(["data", "bkg", "Zp"], name="process")
    >>> h = h.Reg(2, 0, 200, name="mass").Double()
    >>> h[...] = [[100, 0], [100, 1], [0, 1]]
    >>> round(lf.smear(lf.from_templates(h, "Zp")).upper_limit(), 1)
    3.0
    """
    options = ModelOptions(
        signal=name_list(signal),
        observed=name_list(observed or ()),
        rates=rates or {},
        free=name_list(free),
        ignore=name_list(ignore),
        processes=name_list(processes),
        mc_errors=mc_errors,
        replicas=name_list(replicas),
        scanning=checked_scanning(directions, steps, cross_check),
        settings=_settings(bounds, data, seed, toys),
    )
    return _scanned(template_model(source, options), options, toys)


@overload
def from_datacard(
    source: PathLike,
    mass: float | str | None = ...,
    *,
    data: DataSet = ...,
    toys: None = ...,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> ScanSet: ...
@overload
def from_datacard(
    source: PathLike,
    mass: float | str | None = ...,
    *,
    data: DataSet = ...,
    toys: int,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> list[ScanSet]: ...
def from_datacard(
    source: PathLike,
    mass: float | str | None = None,
    *,
    data: DataSet = "observed",
    toys: int | None = None,
    seed: int = 0,
    bounds: Bounds = (0, None),
    directions: ScanDirections = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
) -> ScanSet | list[ScanSet]:
    """Read a Combine datacard of counts or of TH1 shapes, and scan its signal strength as `from_pyhf` does.

    Parameters
    ----------
    mass
        The value of ``$MASS``.
    data
        ``"observed"``, or ``"asimov"`` for the pre-fit Asimov set of the background alone.
    toys, seed, bounds, directions, steps, cross_check
        As for `from_pyhf`.

    Examples
    --------
    >>> model = lf.from_datacard("card.txt", mass=125)  # doctest: +SKIP
    """
    scanning = checked_scanning(directions, steps, cross_check)
    options = ModelOptions(mass=mass, scanning=scanning, settings=_settings(bounds, data, seed, toys))
    return _scanned(card_model(source, options), options, toys)


@overload
def from_roofit(
    source: Any,
    *,
    pdf: str | None = ...,
    data: str | None = ...,
    poi: str | None = ...,
    range: str | Collection[str] = ...,
    conditional: str | Collection[str] = ...,
    toys: None = ...,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> ScanSet: ...
@overload
def from_roofit(
    source: Any,
    *,
    pdf: str | None = ...,
    data: str | None = ...,
    poi: str | None = ...,
    range: str | Collection[str] = ...,
    conditional: str | Collection[str] = ...,
    toys: int,
    seed: int = ...,
    bounds: Bounds = ...,
    directions: ScanDirections = ...,
    steps: Sequence[float] = ...,
    cross_check: bool = ...,
) -> list[ScanSet]: ...
def from_roofit(
    source: Any,
    *,
    pdf: str | None = None,
    data: str | None = None,
    poi: str | None = None,
    range: str | Collection[str] = (),
    conditional: str | Collection[str] = (),
    toys: int | None = None,
    seed: int = 0,
    bounds: Bounds = (0, None),
    directions: ScanDirections = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
) -> ScanSet | list[ScanSet]:
    """Read a RooFit model, and scan its parameter of interest as `from_pyhf` does.

    A workspace can carry code that ROOT will run, so give only those that you trust.

    Parameters
    ----------
    source
        A ``RooWorkspace``, which is left as it is; ``FILE[:PATH]`` of one; or an HS3 file.
    pdf, poi
        The pdf and the parameter of interest. By default, those of the ModelConfig.
    data
        The name of the data set; by default the only one that is not plainly simulated. ``"asimov"`` is the pre-fit
        Asimov set of the background alone.
    range
        The named ranges to fit in, or ``"all"``. By default, those that are saved in the pdf.
    conditional
        Observables that are given for each event, such as a resolution, beside those of the ModelConfig.
    toys, seed, bounds, directions, steps, cross_check
        As for `from_pyhf`. Only a HistFactory model makes toys.

    Examples
    --------
    >>> model = lf.from_roofit("fit.root:w", poi="nsig")  # doctest: +SKIP
    """
    which, name = ("asimov", None) if data == "asimov" else ("observed", data)
    scanning, settings = checked_scanning(directions, steps, cross_check), _settings(bounds, which, seed, toys)
    options = ModelOptions(
        pdf=pdf,
        data=name,
        poi=poi,
        range=name_list(range),
        conditional=name_list(conditional),
        scanning=scanning,
        settings=settings,
    )
    return _scanned(roofit_model(source, options), options, toys)


def from_counts(
    count: Any,
    background: Any = None,
    background_error: float | tuple[float, float] | str = 0.0,
    prior: Literal["lognormal", "normal", "gamma"] = "lognormal",
    *,
    data: DataSet = "observed",
    bounds: Bounds = (0, None),
    signal: Any = None,
    covariance: Any = None,
    off: Any = None,
    tau: Any = None,
) -> ScanSet:
    """Return the curves of a counting experiment, in one region or several.

    Parameters
    ----------
    count, background
        The number of events that were seen, and that the background is expected to give; or a list of each. Or `count`
        alone is the file of a table with the columns ``observed``, ``background`` and ``signal``.
    background_error
        The relative uncertainty of all backgrounds together: a fraction, ``(up, down)``, or text like ``"30%:gamma"``.
    prior
        ``"lognormal"``, whose median is the background; or ``"normal"``, cut at 0; or ``"gamma"``, whose mean it is.
    data, bounds
        As for `from_datacard`.
    signal
        The signal in each region, of which theta is then the strength. Without it, theta is the signal yield.
    covariance
        That of the backgrounds, in events: an array, a 2-D histogram, or a file of text, of HEPData or with a TH2.
    off, tau
        In place of the background b: the count of a region with no signal, whose mean is `tau` times b; or a list of
        each. `background_error` is then that of `tau`.

    Examples
    --------
    >>> round(lf.smear(lf.from_counts(0, 1.5)).upper_limit(), 1)
    3.0
    >>> on_and_off = lf.from_counts(25, off=50, tau=5)
    >>> round(lf.smear(on_and_off, limit="profile").significance(), 1)
    3.5
    """
    settings = _settings(bounds, data)
    given = Counts(count, background, background_error, prior, signal, covariance, off, tau)
    return scans_of_model(counting_model(given, settings.blind), settings)


def from_nll(
    function: Callable[..., Any],
    nuisances: Mapping[str, Sequence[float | None]],
    *,
    kind: Literal["nll", "2nll", "logl"] | None = None,
    includes_constraint: bool = False,
    free: str | Collection[str] = (),
    vectorized: bool = False,
    name: str = "theta",
    bounds: Bounds = (0, None),
    directions: ScanDirections = "postfit",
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

    Examples
    --------
    >>> model = lf.from_nll(
    ...     lambda mu, b: ((mu + b) / 0.8) ** 2, {"b": (0, 0.6)}, kind="2nll"
    ... )
    >>> round(lf.smear(model, limit="profile").upper_limit(), 2)
    1.64
    """
    scanning, settings = checked_scanning(directions, steps, cross_check), _settings(bounds)
    model = function_model(
        function, nuisances, kind, includes_constraint, name_list(free), vectorized, Axis(name, name)
    )
    return scans_of_model(Described(model, Provenance(), scanning), settings)
