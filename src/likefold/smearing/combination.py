"""Combining channels, with the systematics of one name fully correlated."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..curves.arrays import TINY
from ..curves.difference import compare, yardstick
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning, MethodError, concerning, listing
from .channel import Channel
from .checks.channel import Findings, check_together
from .checks.interactions import Part
from .checks.steps import doubtful_in, steps_warning, straightened
from .checks.tails import check_range
from .impacts import Impact, ranked
from .joint import Member, joint_posterior, shared_names
from .smeared import Smeared
from .smearer import Smearer
from .weighting import Choice, check_asked, choose, notes_on, settle_heights

DRAWS = 8192
NOISY = 0.005


def _shared_names(channels: Mapping[str, Channel]) -> dict[str, dict[str, str]]:
    """Name each systematic as the combination knows it. Unnamed ones and post-fit directions stay private."""
    names = {}
    for title, channel in channels.items():
        public = {systematic.name for systematic in channel.sized.values()}
        if not channel.scans.directions:
            public |= set(channel.scans.variations)
        own = [*channel.scans.variations, *channel.sized]
        names[title] = {name: name if name in public else f"{title}/{name}" for name in own}
    return names


RECHECKED = ("range", "method", "weights", "steps", "constrained", "interactions", "asymptotic", "asimov")
"""A channel's warnings of these kinds no longer count: they are about the channel alone, and are made anew."""


@dataclass(frozen=True)
class Combination:
    """Channels that are ready to be marginalised together, with any weights."""

    smearers: Mapping[str, Smearer]
    names: Mapping[str, Mapping[str, str]]
    template: Posterior

    def members(self, weights: str | None) -> dict[str, Member]:
        """Return the channels with some weights or, for None, each with the weights that it was asked for."""
        return {
            channel: Member(smearer, smearer.each(weights or smearer.channel.weights), self.names[channel])
            for channel, smearer in self.smearers.items()
        }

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
        x = np.linspace(*around.sketch.interval, 3)
        bends = np.array([max(-np.diff(smearer.nominal(x), 2)[0], TINY) for smearer in self.smearers.values()])
        return dict(zip(self.smearers, (bends / bends.sum()).tolist(), strict=True))


@dataclass(frozen=True)
class _Details:
    combination: Combination
    members: Mapping[str, Member]
    combined: Posterior
    weights: str

    def steps(self) -> dict[str, Posterior]:
        return {"combined": self.combined}

    def impacts(self) -> tuple[Impact, ...]:
        groups: dict[str, dict[str, dict[str, str]]] = {}
        for channel, member in self.members.items():
            scans = member.smearer.channel.scans
            for local, name in member.names.items():
                group = f"{channel}/nuisances" if scans.directions and local in scans.variations else name
                groups.setdefault(group, {key: {} for key in self.members})[channel][local] = name
        found = []
        for name, names in groups.items():
            alone = self.combination.rough({c: member._replace(names=names[c]) for c, member in self.members.items()})
            channels = [channel for channel, own in names.items() if own]
            kind = f"{'shared by' if len(channels) > 1 else 'in'} {', '.join(channels)}"
            found.append(Impact(name, kind, alone.crossing_limit() - self.combination.stat.crossing_limit()))
        return ranked(found)

    def prior_limit(self) -> float | None:
        computed = any(smearer.channel.computed for smearer in self.combination.smearers.values())
        if computed or self.combined.conventions.asimov_curve:
            return None
        with suppress(MethodError):
            paper = (
                self.combined if self.weights == "prior" else self.combination.rough(self.combination.members("prior"))
            )
            return paper.upper_limit()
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
    return Posterior(stats[0].curve, bounds, stats[0].conventions, measured)


def combination_of(channels: Mapping[str, Channel]) -> tuple[Combination, list[LikefoldWarning]]:
    """Prepare some channels. Also return any doubts on how to take their heights."""
    smearers, found = {}, []
    for title, channel in channels.items():
        with concerning(f"channel '{title}'"):
            plain = replace(channel, settings=replace(channel.settings, interpolation="spline"))
            smearers[title], doubts = settle_heights(Smearer(plain))
        found += [doubt.about(f"Channel '{title}'") for doubt in doubts]
    return Combination(smearers, _shared_names(channels), _template(smearers)), found


def _check(combination: Combination, weighted: Posterior) -> Findings:
    """Run the checks on scanned systematics, for the `rough` combination with the best weights."""
    shares, members = combination.shares(weighted), combination.members("auto")
    parts, doubtful = [], []
    for channel, (smearer, _, names) in members.items():
        if smearer.weighted and not smearer.channel.scans.directions:
            systematics = {names[one.name]: one for one in smearer.variations.affine}
            parts.append(Part(shares[channel], systematics, smearer.variations.heights.weights == "matched"))
            doubtful += [names[one.name] for one in doubtful_in(smearer, weighted)]
    findings = check_together(parts, weighted)
    # A shared nuisance that is small in each channel can be large in their sum.
    doubtful += [name for name in shared_names(combination.names.values()) if any(name in p.systematics for p in parts)]
    if doubtful:
        other = combination.rough({c: one._replace(scanned=straightened(one.scanned)) for c, one in members.items()})
        findings.warnings.extend(steps_warning(list(dict.fromkeys(doubtful)), compare(weighted, other)))
    return findings


def _choice(combination: Combination, checked: bool) -> tuple[Choice, dict[str, Member]]:
    """Choose the weights for the combination as a whole, and check it."""
    scanned = [smearer for smearer in combination.smearers.values() if smearer.weighted]
    asked = {smearer.channel.weights for smearer in scanned}
    kinds = {smearer.variations.heights.weights for smearer in scanned}
    best = "matched" if "matched" in kinds else "likelihood"
    if not scanned or not checked:
        return Choice("prior" if asked <= {"prior"} else best), combination.members(None)
    weighted = combination.rough(combination.members("auto"))
    findings = _check(combination, weighted)
    together = "prior" if "prior" in asked else "auto" if asked == {"auto"} else best
    choice = choose(
        together,
        best,
        weighted,
        lambda: combination.rough(combination.members(None if together == "prior" else "prior")),
        findings.constrained,
    )
    choice.warnings += findings.warnings
    for smearer in (one for one in scanned if one.channel.weights not in ("auto", "prior")):
        choice.warnings += check_asked(smearer, smearer.outcome(smearer.weighted, {}))
    if choice.weights != "prior":
        choice.notes += dict.fromkeys(note for smearer in scanned for note in notes_on(smearer)[:1])
    return choice, combination.members("prior" if choice.weights == "prior" != together else None)


def combine_channels(
    channels: Mapping[str, Channel], inherited: tuple[LikefoldWarning, ...] = (), checked: bool = True
) -> Smeared:
    """Marginalise the product of the channels' likelihoods over all their systematics."""
    combination, found = combination_of(channels)
    choice, members = _choice(combination, checked)
    combined, error = combination.precise(members)
    found += [warning for warning in inherited if warning.code not in RECHECKED]
    found += choice.warnings + check_range(combined, combination.template.bounds)
    if error > NOISY * yardstick(combined):
        message = (
            f"The integral over the shared nuisances leaves an error of {error:.2g} on the limit. Quote it, "
            "or put the channels in one model."
        )
        found.append(LikefoldWarning("sampling", message))
    notes = [
        f"Fully correlated between channels: {listing(shared_names(combination.names.values()), 30)}.",
        *choice.notes,
    ]
    if len({channel.scans.axis.title for channel in channels.values()}) > 1:
        notes.append("The channels label their axes differently; they were taken to measure the same parameter.")
    details = _Details(combination, members, combined, choice.weights)
    return Smeared(combined, combination.stat, details, choice.weights, tuple(found), tuple(notes), error)
