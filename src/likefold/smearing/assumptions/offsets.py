"""Assumptions about the NLL offsets between the scans: whether they hold, and have the constraint terms."""

from collections.abc import Mapping, Sequence

from ...systematics.offsets import Offsets
from ..smearer import Assumption, Smearer
from .effects import Part
from .question import Question
from .resmeared import Resmear, curves_of, left_out


def _overruled(smearer: Smearer) -> Offsets | None:
    """Return the offsets that the scans call for, if the user chose weights that they rule out."""
    if not smearer.offsets.is_asked:
        return None
    judged = smearer.variations.possible_offsets("auto")
    is_allowed = any(bool(offsets.matched) == bool(smearer.offsets.matched) for offsets in judged)
    return None if is_allowed else judged[0]


def _answers(smearer: Smearer) -> list[Mapping[str, object]]:
    """Return the settings that give each answer to what the scans of a channel leave open."""
    taken, *others = smearer.possible_offsets
    if smearer.channel.weights == "prior":
        return []
    if all(way.matched == taken.matched for way in others):
        return [{"includes_constraint": way.includes_constraint} for way in smearer.possible_offsets]
    as_scanned = smearer.variations.possible_offsets("likelihood")
    answers: list[Mapping[str, object]] = [{"weights": "likelihood"}]
    if len(as_scanned) > 1:
        answers = [{"weights": "likelihood", "includes_constraint": way.includes_constraint} for way in as_scanned]
    return [*answers, {"weights": "matched"}]


def _cause(taken: Offsets, others: Sequence[Offsets]) -> str:
    causes = []
    if other := next((way for way in others if way.matched != taken.matched), None):
        causes.append(
            f"whether their NLL offsets mean anything: it was assumed that {taken.reason}, and not that {other.reason}"
        )
    if any(way.matched == taken.matched for way in others):
        answer = "do" if taken.includes_constraint else "do not"
        causes.append(f"whether they include the constraint terms: it was assumed that they {answer}")
    return f"The scans do not show {'; or '.join(causes)}."


def guessed(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Do the offsets compare, with or without the constraint terms?"""
    unsure = [part for part in parts if len(part.smearer.possible_offsets) > 1]
    if not unsure:
        return Question("weights", "", "", [])
    others = {part.smearer: part.smearer.possible_offsets[1:] for part in unsure}
    choices = [
        {smearer: Assumption(own[index % len(own)]) for smearer, own in others.items()}
        for index in range(max(map(len, others.values())))
    ]
    first = unsure[0].smearer
    answers = _answers(first)
    flags = ["--includes-constraint", "--excludes-constraint"]
    if any(way.matched != first.offsets.matched for way in others[first]):
        flags = ["--weights likelihood", "--weights matched"]
    return Question(
        "weights",
        _cause(first.offsets, others[first]),
        f"Say which with {' or '.join(flags)}.",
        curves_of(resmear, choices),
        answers=answers,
        channels=[part.title for part in unsure if _answers(part.smearer) == answers],
    )


def chosen(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Did the user choose weights that the scans speak against?"""
    needed = {part.smearer: offsets for part in parts if (offsets := _overruled(part.smearer))}
    if not needed:
        return Question("weights", "", "", [])
    first = next(iter(needed.values()))
    cause = f"You chose other weights than the {first.weights} weights that these scans need, as {first.reason}."
    curves = curves_of(resmear, [{smearer: Assumption(offsets) for smearer, offsets in needed.items()}])
    return Question("weights", cause, "Leave out --weights, unless you know better.", curves)


def refitted(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Is a variation that lies far from the nominal a fit to other data, or a step that the data rule out?"""
    names, curves = left_out(parts, resmear, lambda smearer: smearer.offsets.refits)
    cause = (
        f"The NLL of {names} lies far from the nominal's. It was assumed to come from a fit to other data, such as "
        "another fit range, so its offset was ignored. But it could also mean that the data rule that variation out."
    )
    cure = (
        "If it is such a fit, quote the limit as it is, or confirm that with --weights matched. If not, scan that "
        "nuisance up and down in steps so small that the NLL changes by about 1."
    )
    return Question("weights", cause, cure, curves, tolerance=0.0)
