"""Statistics of a sample of joints: percentiles, and which input the scatter comes from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from hubshape.geometry.arrays import Floats

PERCENTILES = {"min": 0, "p5": 5, "median": 50, "p95": 95, "max": 100}
_DRAWS = 400


@dataclass(frozen=True, eq=False)
class Influence:
    """A linear regression of a response on its inputs."""

    slopes: Floats
    """The change of the response per unit of each input."""
    shares: Floats
    """Each input's share of the response's variance. The shares add up to ``explained``."""
    explained: float
    """R², adjusted for the number of inputs."""


def percentiles(values: Floats) -> dict[str, Floats]:
    """The `PERCENTILES` over the first axis."""
    return dict(zip(PERCENTILES, np.percentile(values, list(PERCENTILES.values()), axis=0), strict=True))


def share_interval(hits: int, size: int) -> Sequence[float]:
    """Wilson's 95 % interval for a share that was seen in a sample."""
    return tuple(binomtest(hits, size).proportion_ci(method="wilson"))


def influence(inputs: Floats, response: Floats) -> Influence | None:
    """Split the variance of ``response`` (n,) among ``inputs`` (n, k) that scatter independently.

    The shares are proportional to the squares of the standardised regression coefficients.
    None if the sample is too small to tell the inputs apart, or the response does not vary.
    """
    size, count = inputs.shape
    if size < count + 3 or np.ptp(response) <= 1e-12 * np.abs(response).max() or not np.ptp(inputs, 0).all():
        return None
    scaled, centred = (inputs - inputs.mean(axis=0)) / inputs.std(axis=0), response - response.mean()
    effects, _, rank, _ = np.linalg.lstsq(scaled, centred)
    if rank < count or not effects.any():
        return None
    unexplained = np.var(centred - scaled @ effects) / np.var(centred) * (size - 1) / (size - count - 1)
    explained = max(0.0, float(1 - unexplained))
    return Influence(effects / inputs.std(axis=0), explained * effects**2 / np.sum(effects**2), explained)


class Tail(NamedTuple):
    """The lower end of a quantity's scatter."""

    p5: float
    below_one: float
    """The share of the population that is below 1."""
    interval: tuple[float, float]
    """Of that share, with 95 % confidence."""


def lower_tail(inputs: Floats, responses: Floats, population: Floats) -> Tail:
    """Of the least of the ``responses`` (n, m), which were found at the ``inputs`` (n, k).

    Each response is fitted as linear, with a normal misfit, and read at the ``population`` (many, k). For the
    interval, the fit is drawn again and again from what the sample leaves open of it.
    """
    random, (size, count) = np.random.default_rng(0), inputs.shape
    known, wanted = (
        np.column_stack([np.ones(len(each)), (each - inputs.mean(0)) / inputs.std(0)])
        for each in (inputs, population)
    )
    fitted, freedom = np.linalg.lstsq(known, responses)[0].astype(float), size - count - 1
    misfit = np.sqrt(((responses - known @ fitted) ** 2).sum(axis=0) / freedom)
    doubt, noise = (
        np.linalg.cholesky(np.linalg.inv(known.T @ known)),
        random.normal(size=(len(wanted), len(misfit))),
    )

    def least(slopes: Floats, spread: Floats) -> Floats:
        return np.asarray((wanted @ slopes + spread * noise).min(axis=1))

    shares = []
    for _ in range(_DRAWS):
        spread = misfit * np.sqrt(freedom / random.chisquare(freedom, len(misfit)))
        shares.append(
            np.mean(least(fitted + spread * (doubt @ random.normal(size=fitted.shape)), spread) < 1)
        )
    values = least(fitted, misfit)
    share, (lower, upper) = float(np.mean(values < 1)), np.percentile(shares, [2.5, 97.5])
    return Tail(max(float(np.percentile(values, 5)), 0.0), share, (min(lower, share), max(upper, share)))


def pareto_front(costs: Floats) -> Floats:
    """The rows of ``costs`` (n, 2) that no other row beats in both costs, sorted by the first cost."""
    ordered = costs[np.lexsort(costs.T[::-1])]
    return np.asarray(ordered[ordered[:, 1] < np.minimum.accumulate(np.append(np.inf, ordered[:-1, 1]))])
