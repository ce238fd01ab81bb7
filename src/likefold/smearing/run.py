"""One run through the smearing steps of a channel, and the details that a result takes from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..convolution.montecarlo import smear_by_sampling
from ..curves.posterior import Posterior
from ..errors import MethodError
from .impacts import Impact, impacts_of
from .smearer import Smearer, State


@dataclass(frozen=True)
class Run:
    """The steps of one channel with one choice of weights and method. Each part is computed when it is first needed."""

    smearer: Smearer
    weights: str
    method: str | None = None
    """One of the paper's methods for shift functions, or None for the default way."""

    @cached_property
    def states(self) -> Sequence[State]:
        smearer = self.smearer
        if self.method is None:
            return smearer.by_default(smearer.each(self.weights))
        shifts, settings = smearer.shift_functions(self.weights), smearer.channel.settings
        if self.method == "montecarlo":
            return smear_by_sampling(shifts[0].nominal, shifts, settings.truncation, settings.draws, settings.seed)
        return smearer.by_quadrature(shifts) if self.method == "quadrature" else smearer.by_cumulative(shifts)

    @cached_property
    def smeared(self) -> Posterior:
        """The curve after the scanned steps."""
        return self.smearer.posterior(self.states[-1]) if self.states else self.smearer.stat

    @cached_property
    def results(self) -> list[Posterior]:
        """That curve, and the one after each systematic known by size."""
        return self.smearer.by_size(self.smeared, self.smearer.channel.sized)

    @cached_property
    def final(self) -> Posterior:
        """The curve with all systematics in it."""
        final, smearer = self.results[-1], self.smearer
        return final.profiled_from(smearer.stat) if smearer.channel.is_profiled and final is not smearer.stat else final

    def steps(self) -> dict[str, Posterior]:
        smearer = self.smearer
        systematics = smearer.shift_functions(self.weights) if self.method else smearer.each(self.weights)
        found: dict[str, Posterior] = {}
        for systematic, state in zip(systematics, self.states, strict=True):
            found |= dict.fromkeys(systematic.names, smearer.posterior(state))
        return found | dict(zip(smearer.channel.sized, self.results[1:], strict=True))

    def impacts(self) -> tuple[Impact, ...]:
        return impacts_of(self.smearer, self.weights)

    def prior_limit(self) -> float | None:
        if self.weights == "prior":
            return self.final.upper_limit()
        if self.smearer.channel.conventions.kind.needs_asimov:
            return None
        smearer = self.smearer
        try:
            if smearer.channel.is_profiled and smearer.weighted:
                smearer = Smearer(smearer.channel.marginalised(), variations=smearer.variations)
            return Run(smearer, "prior").final.upper_limit()
        except MethodError:
            return None
