"""Assumptions about how the nuisances act together, which scans of one at a time cannot show."""

import numpy as np

from ...curves.arrays import Array
from ...curves.curve import Curve
from ...curves.posterior import Posterior
from ...systematics.offsets import Offsets
from .effects import Effects, derivatives, moved_and_widened
from .question import TOLERANCE, Question

DRAWS = 96
"""Sets of angles. They are the same in every run."""
DIMENSIONS = 3
"""The other data have a residual, and one, two or three directions across it."""
OUTER = 0.16
"""The assumptions are the sets that leave this share of the others beyond them, on either side."""
SCATTER = 1.0
"""The standard deviation of ln of the information that other data have, around its usual amount."""
NEGLIGIBLE_MOVE = TOLERANCE / 10
"""An assumption that is predicted to move the curve by fewer widths is not worked out."""
GIVE_THE_MODEL = "Give the model itself, as a workspace, a datacard, templates or a function."
MODEL_OR_PLAN = (
    f"{GIVE_THE_MODEL} Or give your fit's covariance to `likefold plan --throws 256`, and make the scans that it lists"
)


def _directions(rng: np.random.Generator, count: int) -> Array:
    """Return a unit vector for each draw and nuisance, in as many dimensions as that draw has."""
    vectors = rng.normal(size=(DRAWS, count, DIMENSIONS))
    vectors *= np.arange(DIMENSIONS) <= (np.arange(DRAWS) % DIMENSIONS)[:, None, None]
    return np.asarray(vectors / np.linalg.norm(vectors, axis=2, keepdims=True))


def _outer_assumptions(
    smeared: Posterior, effects: Effects, chosen: Array, responses: Array, residuals: Array
) -> list[Posterior]:
    """Return the curves of the draws that lie far out, if other data measure the `chosen` nuisances together.

    In a draw, those data add -|r - U^T nu|^2 / 2 to ln L, where U are the `responses` and r the `residuals`. With
    M = 1 + U^T U and A = U^T a, the move a . nu then has the mean A M^-1 r and the variance a . a - A M^-1 A.
    """
    inverse = np.linalg.inv(np.eye(responses.shape[2]) + responses.transpose(0, 2, 1) @ responses)
    shrunk = 1 / (1 + effects.information[chosen])

    def changes(theta: Array, draws: Array | slice) -> tuple[Array, Array]:
        """Return how far the mean and the variance are from those of independent nuisances."""
        a = effects.moves(theta)[chosen]
        seen = responses[draws].transpose(0, 2, 1) @ a
        weighted = inverse[draws] @ seen
        mean = np.einsum("dk,dkt->dt", residuals[draws], weighted) - (effects.pulls[chosen] * shrunk) @ a
        return mean, (1 - shrunk) @ a**2 - (seen * weighted).sum(axis=1)

    # A change of the variance moves a point at the slope s of ln p by s / 2 times as much.
    summary, picked = smeared.summary, set()
    places = np.array(
        [
            summary.limit,
            summary.lower_limit if summary.lower_limit > smeared.bounds[0] + summary.width else summary.limit,
        ]
    )
    slopes = derivatives(smeared.curve, places, summary.width / 6)[1]
    mean, variance = changes(places, slice(None))
    for moved in (mean + slopes * variance / 2).T:
        outer = np.argsort(moved)[[int(OUTER * DRAWS), -1 - int(OUTER * DRAWS)]]
        picked |= set(outer[np.abs(moved[outer]) > NEGLIGIBLE_MOVE * summary.width].tolist())
    if not picked:
        return []
    theta = smeared.curve.x
    return [
        moved_and_widened(smeared, theta, *own) for own in zip(*changes(theta, np.array(sorted(picked))), strict=True)
    ]


def _by_size(effects: Effects, smeared: Posterior, flags: Array) -> Array:
    """Return the flagged nuisances in an order that owes nothing to their names."""
    order = np.argsort(-np.abs(effects.moves(np.array([smeared.summary.limit]))[:, 0]), kind="stable")
    return np.asarray(order[flags[order]])


def measured_alike(effects: Effects, smeared: Posterior) -> Question:
    """Do the data measure two nuisances alike? The pulls fix each one's angle to the residual; the rest is drawn."""
    chosen, curves = _by_size(effects, smeared, effects.information > 1e-3), []
    if len(chosen) > 1:
        rng, lengths = np.random.default_rng(0), np.sqrt(effects.information[chosen])
        # A pull is its response's share of the residual, which is therefore at least as long as any.
        along = effects.pulls[chosen] / np.hypot(lengths, 0.1)
        residual = np.sqrt(np.max(along**2) + rng.exponential(size=DRAWS) * (1 + np.arange(DRAWS) % DIMENSIONS))
        parallel = effects.pulls[chosen] / residual[:, None]
        across = np.sqrt(np.maximum(lengths**2 - parallel**2, 0))[:, :, None] * _directions(rng, len(chosen))
        residuals = np.column_stack([residual, np.zeros((DRAWS, DIMENSIONS))])
        curves = _outer_assumptions(smeared, effects, chosen, np.dstack([parallel, across]), residuals)
    cause = (
        f"The data measure several nuisances ({effects.largest(effects.information)}), so these are probably "
        "correlated after the fit. Scans of one nuisance at a time cannot show that."
    )
    return Question("constrained", cause, f"{MODEL_OR_PLAN}.", curves)


def measured_unseen(effects: Effects, smeared: Posterior, taken: Offsets | None) -> Question:
    """What do the data know of the nuisances whose offsets do not compare: nothing, or a usual amount?

    The offsets that were `taken` say why they do not, unless the scans are throws.
    """
    chosen, curves = _by_size(effects, smeared, effects.unseen > 0), []
    if len(chosen):
        rng = np.random.default_rng(0)
        information = effects.unseen[chosen] * np.exp(SCATTER * rng.normal(size=(DRAWS, 1)))
        responses = np.sqrt(information)[:, :, None] * _directions(rng, len(chosen))
        # The other data see the true values of the nuisances, with noise.
        truth = rng.normal(size=(DRAWS, len(chosen)))
        residuals = np.einsum("dj,djk->dk", truth, responses) + rng.normal(size=(DRAWS, DIMENSIONS))
        curves = _outer_assumptions(smeared, effects, chosen, responses, residuals)
    names = effects.largest(effects.unseen * np.hypot(effects.shifts, effects.stretches * smeared.summary.limit))
    unseen = f"the scans cannot show whether the data constrain {names}"
    save = (
        "the NLL of every scan from one zero point (in Combine, with --saveNLL --X-rtd REMOVE_CONSTANT_ZERO_POINT=1), "
        "or give the model itself."
    )
    cause, cure = f"The NLL offsets between these scans are lost, so {unseen}.", f"Save {save}"
    if taken and taken.is_asked:
        cause = f"--weights matched ignores the NLL offsets between the scans, so {unseen}."
        cure = f"If they share one zero point, leave out that option. If not, save {save}"
    elif taken and taken.refits:
        cause = f"A fit to other data has an NLL offset of its own, so {unseen}."
        cure = "Give the model itself, with that change as a nuisance."
    elif taken and not taken.matched:
        cause = f"The least NLL of every scan is near 0. If each has its own minimum subtracted, {unseen}."
        cure = (
            f"If they share one zero point, say so with --weights likelihood, and quote its limit. If not, save {save}"
        )
    return Question("weights", cause, cure, curves)


def multiplied(effects: Effects, smeared: Posterior, background: float) -> Question:
    """Do two shifts add, or multiply? Factors on one background B add a_j a_k nu_j nu_k / B to the move.

    By Stein's lemma, a factor nu_j under the integral is the operator m_j + b_j D on p, where D is the derivative in
    theta, and m_j and b_j / a_j are the mean and the variance of nu_j.
    """
    shifts, width = effects.shifts, smeared.summary.width
    # A log-normal shows the size of its background. Any other may scale all of it.
    inverse_sizes = np.maximum(
        np.abs(effects.growths) / np.maximum(np.abs(shifts), width / 1e3), 1 / max(background, width / 10)
    )
    large = np.argsort(-np.abs(shifts), kind="stable")[:40]
    shifts, inverse_sizes, shrunk = shifts[large], inverse_sizes[large], 1 / (1 + effects.information[large])
    pairs = np.triu(np.outer(shifts, shifts) * np.minimum.outer(inverse_sizes, inverse_sizes), 1)
    m, b = effects.pulls[large] * shrunk, shifts * shrunk
    # The sum over pairs of (m_j + b_j D)(m_k + b_k D) D, ordered by the power of D.
    of_first, of_second, of_third = m @ pairs @ m, m @ (pairs + pairs.T) @ b, b @ pairs @ b
    # Three widths out on a Gaussian, each D brings a factor of about this.
    slope = 3 / width
    curves = []
    if abs(of_first) * slope + abs(of_second) * slope**2 + abs(of_third) * slope**3 > NEGLIGIBLE_MOVE:
        theta, log_p = smeared.curve.x, smeared.curve.y
        _, first, second, third = derivatives(smeared.curve, theta, width / 3)
        # The brackets are p'' / p and p''' / p, from the derivatives of ln p.
        change = of_first * first + of_second * (first**2 + second) + of_third * (first**3 + 3 * first * second + third)
        # A first-order change means no more than "large" once it rivals the drop from the peak.
        room = 1.5 + np.maximum(smeared.curve(smeared.summary.mode) - log_p, 0) / 4
        curves = [smeared.with_curve(Curve(theta, log_p + room * np.tanh(change / room), smeared.curve.zero_beyond))]
    cause = (
        f"The effects of {effects.largest(np.abs(effects.shifts))} were added up, but they are large and may "
        "multiply instead. Scans of one nuisance at a time cannot show which."
    )
    return Question("interactions", cause, f"{MODEL_OR_PLAN}.", curves)
