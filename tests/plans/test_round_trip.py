"""Every plan that is written reads back, with its warnings; and what throws say beside the limit."""

import csv
import tracemalloc

import iminuit
import numpy as np
import pytest
from formats import lines, saved
from helpers import codes, command, gaussian, hushed
from hypothesis import example, given
from hypothesis import strategies as st
from linear_search import LinearSearch
from pytest import approx

import likefold as lf
from likefold.reading.plans import plan_of

SEARCH = LinearSearch()
NAMES = st.text("ab1.,;#=-' \"", min_size=1, max_size=4).filter(lambda name: not name.startswith("'"))


@given(
    st.lists(NAMES | st.sampled_from(["1", "weight", "weight_2", "name", "nan"]), min_size=1, max_size=4, unique=True),
    st.booleans(),
)
@example(["jes"], False)
@example(["name", "weight"], True)
@example(["1", "2"], False)
def test_a_plan_reads_back_whatever_its_nuisances_are_called(names, throws):
    values = dict.fromkeys(["mu", *names], 0.5)
    plan = lf.plan(values, "mu", covariance=np.eye(len(values)) + 0.1, throws=16 if throws else None)
    lf.write(plan, "plan.csv")
    assert plan_of("plan.csv").to_dict() == plan.to_dict()
    with open("plan.csv", newline="") as stream:
        assert len(set(next(csv.reader(stream)))) == 1 + len(names) + throws


def test_a_plan_that_a_spreadsheet_saved():
    lf.write(plan := SEARCH.plan(throws=256), "plan.csv")
    with open("plan.csv") as stream:
        saved("saved.csv", stream.read().replace(",", ";").replace(".", ","))
    assert lf.smear(SEARCH.scans(plan), plan="saved.csv").upper_limit() == approx(SEARCH.limit, rel=0.01)


def test_the_memory_of_throws_does_not_grow_with_their_square():
    scans = SEARCH.scans(plan := SEARCH.plan(throws=8192))
    tracemalloc.start()
    limit = lf.smear(scans, plan=plan).upper_limit()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert limit == approx(SEARCH.limit, rel=2e-3)
    assert most < 8192**2 * 8 / 3


def table(*columns):
    header, *rows = SEARCH.table()
    return saved(
        "fit.csv",
        lines(
            [
                [*header, *(name for name, _ in columns)],
                *([*row, *(own[n] for _, own in columns)] for n, row in enumerate(rows)),
            ]
        ),
    )


@pytest.mark.parametrize("centre", [0, SEARCH.best])
def test_the_errors_of_minos_are_no_limits(centre):
    errors = np.sqrt(np.diag(SEARCH.covariance))
    plan = hushed(lf.plan, table(("lower", centre - 0.9 * errors), ("upper", centre + 1.2 * errors)), "mu", throws=256)
    assert "MINOS" in str(plan.warnings)
    assert hushed(lf.smear, SEARCH.scans(plan), plan=plan).upper_limit() == approx(SEARCH.limit, rel=0.01)


@pytest.mark.parametrize("names", [("min", "max"), ("lower", "upper")])
def test_a_plans_warning_reaches_the_result_through_its_file(names):
    source = table((names[0], [SEARCH.best[0], -50, -50, -50]), (names[1], [50] * 4))
    assert "ended on a limit of 'mu'" in command(f"plan {source} --poi mu --throws 256 -o plan.csv").stdout
    result = hushed(lf.smear, SEARCH.scans(plan_of("plan.csv")), plan="plan.csv")
    assert codes(result) == ["plan"]
    assert "ended on a limit" in result.warnings[0].message


def test_iminuits_values_and_covariance():
    fit = iminuit.Minuit(lambda x: 2 * SEARCH.nll(x[0], x[1:]), SEARCH.best, name=list(SEARCH.values))
    fit.migrad().hesse()
    backwards = dict(reversed(fit.values.to_dict().items()))
    for values in (fit.values, backwards):
        plan = lf.plan(values, "mu", covariance=fit.covariance)
        scans = SEARCH.scans({name: {key: point[key] for key in SEARCH.names} for name, point in plan.items()})
        assert lf.smear(scans, plan=plan).upper_limit() == approx(SEARCH.limit, rel=6e-3)
    assert lf.plan(fit.values, 0, covariance=fit.covariance).nuisances == ("x1", "x2", "x3")


@pytest.mark.parametrize("seed", range(3))
def test_throws_give_pulls_and_impacts(seed):
    search = LinearSearch(seed)
    result = lf.smear(search.scans(plan := search.plan(throws=1024)), plan=plan)
    lf.write(result, "r.root")
    assert lf.load("r.root").impacts == result.impacts
    errors, found = np.sqrt(np.diag(search.covariance)), {impact.name: impact for impact in result.impacts}
    # A best fit below 0 is held at 0, and the nuisances follow.
    values = search.best + search.covariance[0] / errors[0] ** 2 * max(-search.best[0], 0)
    for n, name in enumerate(search.names, 1):
        assert found[name].pull == approx(values[n], abs=0.06 * errors[n])
        assert found[name].width == approx(errors[n], rel=0.06)
        assert found[name].shift == approx(search.covariance[0, n] / errors[n], abs=0.06 * errors[0])


def test_a_combination_keeps_the_error_of_throws():
    def combined(seed):
        draws = np.random.default_rng(seed).normal(size=(2, 100))
        sets = [{f"throw{n}": gaussian(1 + z, 1) for n, z in enumerate(row)} for row in draws]
        return hushed(lf.combine, *(hushed(lf.smear, scans, throws=True, weights="likelihood") for scans in sets))

    results = [combined(seed) for seed in range(20)]
    spread = np.std([result.upper_limit() for result in results], ddof=1)
    assert np.mean([result.limit_error for result in results]) == approx(spread, rel=0.4)
