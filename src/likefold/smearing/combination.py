"""Combining channels, with the systematics of one name fully correlated."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..curves.arrays import TINY, Array
from ..curves.difference import yardstick
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning, MethodError, concerning, listing
from ..sampling.errors import sampling_errors
from ..systematics.merging import notes_on_merging
from .assumptions.effects import Part
from .assumptions.question import Question, judge
from .assumptions.systematics import questions_on_systematics
from .assumptions.tails import check_range
from .channel import SCALED, Channel
from .impacts import Impact, ranked
from .joint import Member, joint_posterior, shared_names
from .smeared import Smeared
from .smearer import Assumption, Smearer
from .weak_channels import check_product, closed, is_outdated, is_weak
from .weights import choose_weights, note_on_weights

DRAWS = 8192
NOISY = 0.005


def _shared_names(channels: Mapping[str, Channel]) -> dict[str, dict[str, str]]:
    """Name each systematic as the combination knows it. Unnamed, uncorrelated and post-fit ones stay private."""
    names = {}
    for title, channel in channels.items():
        public = {systematic.name for systematic in channel.sized.values() if systematic.correlated}
        if not channel.scans.directions:
            public |= set(channel.scans.variations)
        own = [*channel.scans.variations, *channel.sized]
        names[title] = {name: name if name in public else f"{title}/{name}" for name in own}
    return names


RECHECKED = (
    "range",
    "method",
    "weights",
    "steps",
    "constrained",
    "interactions",
    "profiled",
    "hybrid",
    "asymptotic",
    "asimov",
    "goodness",
)
"""A channel's warnings of these kinds no longer count: they are about the channel alone, and are made anew."""


@dataclass(frozen=True)
class Combination:
    """Channels that are ready to be marginalised together, with any weights."""

    smearers: Mapping[str, Smearer]
    names: Mapping[str, Mapping[str, str]]
    template: Posterior
    weak: Mapping[str, Channel]
    """The channels that set no limit alone."""

    @property
    def scanned(self) -> list[Smearer]:
        """The channels that have scanned variations."""
        return [smearer for smearer in self.smearers.values() if smearer.weighted]

    def shared(self, channel: str) -> list[str]:
        """Return the systematics that a channel has in common with another, under its own names."""
        shared = set(shared_names(self.names.values()))
        return [own for own, name in self.names[channel].items() if name in shared]

    def members(self, weights: str | None, each_apart: bool = False) -> dict[str, Member]:
        """Return the channels with some weights or, for None, each with the weights that it was asked for."""
        members = {}
        for channel, smearer in self.smearers.items():
            apart = self.names[channel] if each_apart else self.shared(channel)
            scanned = smearer.each(weights or smearer.channel.weights, apart)
            members[channel] = Member(smearer, scanned, self.names[channel])
        return members

    @cached_property
    def stat(self) -> Posterior:
        """The product of the nominal curves."""
        return joint_posterior({c: Member(f, (), {}) for c, f in self.smearers.items()}, self.template, DRAWS)[0]

    def rough(self, members: Mapping[str, Member]) -> Posterior:
        """Marginalise with few draws. They are always the same, so two such curves differ by little noise."""
        return joint_posterior(members, self.stat, DRAWS // 8)[0]

    def precise(self, members: Mapping[str, Member]) -> tuple[Posterior, float]:
        """Marginalise with enough draws, and return the sampling error of the limit too."""
        combined, error = joint_posterior(members, self.stat, DRAWS)
        return (
            (combined, error)
            if error < NOISY / 4 * yardstick(combined)
            else joint_posterior(members, self.stat, 8 * DRAWS)
        )

    def shares(self, around: Posterior) -> dict[str, float]:
        """Return each channel's share of the information on theta, over the bulk of a combined curve."""
        x = np.linspace(*around.summary.interval, 3)
        bends = np.array([max(-np.diff(smearer.nominal(x), 2)[0], TINY) for smearer in self.smearers.values()])
        return dict(zip(self.smearers, (bends / bends.sum()).tolist(), strict=True))


@dataclass(frozen=True)
class _Details:
    combination: Combination
    members: Mapping[str, Member]
    """With no systematics merged."""
    combined: Posterior
    weights: str

    def steps(self) -> dict[str, Posterior]:
        return {"combined": self.combined}

    def impacts(self) -> tuple[Impact, ...]:
        groups: dict[str, dict[str, dict[str, str]]] = {}
        for channel, member in self.members.items():
            scans = member.smearer.channel.scans
            rotated = scans.variations if scans.directions else ()
            for local, name in member.names.items():
                group = f"{channel}/nuisances" if local in rotated else name
                groups.setdefault(group, {key: {} for key in self.members})[channel][local] = name
        found = []
        for name, names in groups.items():
            alone = self.combination.rough({c: member._replace(names=names[c]) for c, member in self.members.items()})
            channels = [channel for channel, own in names.items() if own]
            kind = f"{'shared by' if len(channels) > 1 else 'in'} {', '.join(channels)}"
            found.append(Impact(name, kind, alone.plain_limit() - self.combination.stat.plain_limit()))
        return ranked(found)

    def prior_limit(self) -> float | None:
        computed = any(smearer.channel.computed for smearer in self.combination.smearers.values())
        if computed or self.combined.kind.needs_asimov:
            return None
        if self.weights == "prior":
            return self.combined.upper_limit()
        with suppress(MethodError):
            paper = self.combination
            if paper.scanned[0].channel.is_profiled:
                paper = combination_of({title: own.channel.marginalised() for title, own in paper.smearers.items()})
            return paper.rough(paper.members("prior")).upper_limit()
        return None


def _template(smearers: Mapping[str, Smearer]) -> Posterior:
    """Return the first channel without systematics, within the bounds that all channels allow."""
    stats = [smearer.stat for smearer in smearers.values()]
    units = {stat.axis.unit for stat in stats} - {""}
    if len(units) > 1:
        raise InputError(f"the channels are in different units, {listing(sorted(units))}. Convert them with --scale.")
    if len({stat.conventions.prior_power for stat in stats}) > 1:
        raise InputError("the channels have different priors. Give the combination one, with --prior-power.")
    bounds = (max(stat.bounds[0] for stat in stats), min(stat.bounds[1] for stat in stats))
    if bounds[0] >= bounds[1]:
        raise InputError("the bounds of the channels do not overlap. Smear them with the same --min and --max.")
    measured = (max(stat.measured[0] for stat in stats), min(stat.measured[1] for stat in stats))
    conventions = max((stat.conventions for stat in stats), key=lambda own: own.kind.is_hybrid)
    settings = [smearer.channel.settings for smearer in smearers.values()]
    if settings[0].label is None and settings[0].scale != 1 and len({own.scale for own in settings}) > 1:
        conventions = conventions._replace(axis=replace(conventions.axis, label=SCALED))
    return Posterior(stats[0].curve, bounds, conventions, measured)


def combination_of(channels: Mapping[str, Channel]) -> Combination:
    """Prepare some channels, each under its likeliest assumption."""
    smearers, weak = {}, {title: closed(channel) for title, channel in channels.items() if is_weak(channel)}
    for title, channel in (dict(channels) | weak).items():
        with concerning(f"channel '{title}'"):
            smearers[title] = Smearer(replace(channel, settings=replace(channel.settings, interpolation="spline")))
    return Combination(smearers, _shared_names(channels), _template(smearers), weak)


def _questions(combination: Combination, weighted: Posterior) -> list[Question]:
    """Return what the channels leave open together, for the `rough` combination with the best weights."""

    def resmear(assumptions: Mapping[Smearer, Assumption]) -> Posterior:
        smearers = {
            title: smearer.assuming(assumptions[smearer]) if smearer in assumptions else smearer
            for title, smearer in combination.smearers.items()
        }
        return combination.rough(replace(combination, smearers=smearers).members("auto"))

    shares = combination.shares(weighted)
    parts = [
        Part(smearer, shares[title], combination.names[title], combination.shared(title), title)
        for title, smearer in combination.smearers.items()
    ]
    return questions_on_systematics(parts, weighted, resmear)


def _check_sampling(combined: Posterior, error: float) -> list[LikefoldWarning]:
    if error <= NOISY * yardstick(combined):
        return []
    message = (
        f"The integral over the shared nuisances leaves an error of {error:.2g} on the limit. Quote it, "
        "or put the channels in one model."
    )
    return [LikefoldWarning("sampling", message)]


class _Weights(NamedTuple):
    """The weights to report, those that all channels are given if any are, and what a user's choice leaves open."""

    reported: str
    for_all: str | None
    questions: list[Question]


def _weights(combination: Combination, likeliest: Posterior | None) -> _Weights:
    """Choose the weights for the whole: twenty channels can each be fine with the paper's, and their sum not.

    They are compared with the `likeliest` curve. Without one, each channel keeps those that it was asked for.
    """
    asked = {smearer.channel.weights for smearer in combination.scanned}
    any_matched = any(smearer.offsets.weights == "matched" for smearer in combination.scanned)
    best = "matched" if any_matched else "likelihood"
    if likeliest is None or not asked:
        return _Weights("prior" if asked <= {"prior"} else best, None, [])
    if "prior" in asked:
        weights, questions = choose_weights(
            "prior", best, likeliest, lambda: combination.rough(combination.members(None))
        )
        return _Weights(weights, None, questions)
    if asked == {"auto"} and not combination.scanned[0].channel.is_profiled:
        weights, _ = choose_weights("auto", best, likeliest, lambda: combination.rough(combination.members("prior")))
        if weights == "prior":
            return _Weights("prior", "prior", [])
    return _Weights(best, None, [])


def combine_channels(
    channels: Mapping[str, Channel],
    deviations: Mapping[str, Array | None],
    inherited: tuple[LikefoldWarning, ...],
    checked: bool,
) -> Smeared:
    """Marginalise the product of the channels' likelihoods over all their systematics, and then find its range.

    A channel whose own curve was sampled has the `deviations` of a `ModelCurve`.
    """
    combination = combination_of(channels)
    has_lost_offsets = any(channel.scans.lost_offsets for channel in channels.values())
    likeliest = None
    if checked and (combination.scanned or has_lost_offsets):
        likeliest = combination.rough(combination.members("auto"))
    weights = _weights(combination, likeliest)
    members = combination.members(weights.for_all)
    combined, of_shared = combination.precise(members)
    if all(channel.is_profiled for channel in channels.values()):
        combined = combined.profiled_from(combination.stat)
    of_curves = [
        sampling_errors(combined, channels[title].scans.nominal.x, own).limit for title, own in deviations.items()
    ]
    error = math.hypot(of_shared, *of_curves)

    questions = []
    notes = [f"Fully correlated between channels: {listing(shared_names(combination.names.values()), 30)}."]
    if likeliest:
        questions = [*_questions(combination, likeliest), *weights.questions]
        if weights.reported != "prior":
            notes += dict.fromkeys(note_on_weights(smearer.offsets) for smearer in combination.scanned)
    if len({channel.scans.axis.title for channel in channels.values()}) > 1 and combined.axis.label != SCALED:
        notes.append("The channels label their axes differently; they were taken to measure the same parameter.")
    notes += dict.fromkeys(notes_on_merging(systematic for member in members.values() for systematic in member.scanned))
    verdict = judge(likeliest or combined, questions, combined.upper_limit(), error)
    warnings = (
        *(
            warning
            for warning in inherited
            if warning.code not in RECHECKED and not is_outdated(warning, combination.weak)
        ),
        *verdict.warnings,
        *check_product(combination.weak, combined),
        *check_range(combined, combination.template.bounds),
        *_check_sampling(combined, of_shared),
    )
    apart = combination.members(weights.for_all, each_apart=True)
    return Smeared(
        curve=combined,
        stat=combination.stat,
        details=_Details(combination, apart, combined, weights.reported),
        weights=weights.reported,
        limit_range=verdict.limit_range,
        warnings=warnings,
        notes=(*notes, *verdict.notes),
        limit_error=error,
    )
