"""The goodness of fit of the models behind a result, and the warning if it is bad."""

from ..errors import LikefoldWarning
from ..scans.fit_report import Goodness, combined_goodness
from ..smearing.channel import subject_of
from .recipe import Recipes, settings_of

BAD = 0.001


def _tests(recipes: Recipes) -> dict[str, Goodness]:
    if settings_of(recipes).blind:
        return {}
    return {title: test for title, recipe in recipes.items() if (test := recipe.scans.report.goodness())}


def goodness_of_fit(recipes: Recipes) -> Goodness | None:
    """Return the test of a model, or the sum of those of several. A blind run has none."""
    return combined_goodness(list(_tests(recipes).values()))


def _warning(test: Goodness) -> LikefoldWarning:
    message = (
        f"The model does not describe the data, so no limit from it holds: the saturated chi-square is "
        f"{test.statistic:.4g} for {test.degrees_of_freedom} degrees of freedom, with p = {test.p_value:.2g}. The "
        f"worst bins are {'; '.join(test.worst_bins)}. Look at --plot-fit. Add the process or the uncertainty that is "
        "missing, or leave out of the model what was cut from the data."
    )
    return LikefoldWarning("goodness", message)


def check_goodness(recipes: Recipes) -> list[LikefoldWarning]:
    """Warn of each channel that fits badly; or of their sum, if only that does."""
    bad = {title: _warning(test) for title, test in _tests(recipes).items() if test.p_value < BAD}
    for title, recipe in recipes.items():
        if (reason := recipe.scans.report.failure) and not recipe.settings.blind:
            message = f"There is no goodness of fit, so check yourself that the model describes the data: {reason}"
            bad[title] = LikefoldWarning("goodness", message)
    if not bad and (whole := goodness_of_fit(recipes)) and whole.p_value < BAD:
        return [_warning(whole)]
    return [warning.about(subject_of(title)) if title else warning for title, warning in bad.items()]
