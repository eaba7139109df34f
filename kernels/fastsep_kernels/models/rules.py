"""What one item is worth, for the objectives that are a sum over the columns of a matrix.

Each item holds one number, which starts at 0: the largest picked entry, for instance, or the sum of those entries.
A *rule* says how a further entry raises the item's worth (`rise`), and what the item then holds (`merge`).

Every rule carries the items' `weights`. An empty array means that every weight is 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import by_class, inline

# From here on, the asymptotic series for a harmonic number is exact to rounding.
_HARMONIC_SERIES_FROM = 64.0


@by_class
def rise(rule: Any, item: Any, held: float, entry: float) -> float:
    """By how much the entry raises the worth of an item that holds `held`, before weighting."""
    raise NotImplementedError


@by_class
def merge(rule: Any, held: float, entry: float) -> float:
    """What an item that holds `held` will hold once the entry is picked."""
    raise NotImplementedError


class Largest(NamedTuple):
    """Facility location: an item is worth the largest picked entry."""

    weights: np.ndarray


class Sqrt(NamedTuple):
    """An item is worth the square root of the sum of the picked entries."""

    weights: np.ndarray


class Power(NamedTuple):
    """An item is worth the sum of the picked entries, raised to an exponent in (0, 1]."""

    weights: np.ndarray
    exponent: float


class Log1p(NamedTuple):
    """An item is worth log(1 + the sum of the picked entries)."""

    weights: np.ndarray


class Saturate(NamedTuple):
    """An item is worth the sum of the picked entries, up to its cap."""

    weights: np.ndarray
    caps: np.ndarray


class Harmonic(NamedTuple):
    """An item is worth 1 + 1/2 + ... + 1/x for a whole sum x of picked entries, and is linear in between."""

    weights: np.ndarray


class Chance(NamedTuple):
    """Probabilistic coverage: an item holds, and is worth, the chance that at least one picked entry covers it."""

    weights: np.ndarray


@rise.of(Largest)
def _rise_largest(rule: Largest, item: Any, held: float, entry: float) -> float:
    step = entry - held
    return step if step > 0.0 else 0.0


@merge.of(Largest)
def _merge_largest(rule: Largest, held: float, entry: float) -> float:
    return entry if entry > held else held


@rise.of(Sqrt)
def _rise_sqrt(rule: Sqrt, item: Any, held: float, entry: float) -> float:
    return math.sqrt(held + entry) - math.sqrt(held)


@rise.of(Power)
def _rise_power(rule: Power, item: Any, held: float, entry: float) -> float:
    if entry == 0.0:  # A power is slow, and a dense matrix is often mostly zeros.
        return 0.0
    if entry >= held:
        return (held + entry) ** rule.exponent - held**rule.exponent
    # A difference of two powers would cancel the digits of an entry that is small beside what the item holds.
    return held**rule.exponent * math.expm1(rule.exponent * math.log1p(entry / held))


@rise.of(Log1p)
def _rise_log1p(rule: Log1p, item: Any, held: float, entry: float) -> float:
    return math.log1p(entry / (1.0 + held))


@rise.of(Saturate)
def _rise_saturate(rule: Saturate, item: Any, held: float, entry: float) -> float:
    return min(entry, max(rule.caps[item] - held, 0.0))


@inline
def harmonic_number(whole: float) -> float:
    """1 + 1/2 + ... + 1/whole."""
    if whole < _HARMONIC_SERIES_FROM:
        total = 0.0
        for term in range(int(whole), 0, -1):
            total += 1.0 / term
        return total
    inverse_square = 1.0 / (whole * whole)
    correction = inverse_square * (1 / 12 - inverse_square * (1 / 120 - inverse_square / 252))
    return math.log(whole) + np.euler_gamma + 0.5 / whole - correction


@rise.of(Harmonic)
def _rise_harmonic(rule: Harmonic, item: Any, held: float, entry: float) -> float:
    # Between the whole numbers n - 1 and n the curve is a line of slope 1 / n. So the entry is cut into the part up to
    # the next whole number, any whole steps after that, and what is left over.
    next_whole = np.floor(held) + 1.0
    first = min(entry, next_whole - held)
    rest = entry - first
    if rest <= 1.0:
        return first / next_whole + rest / (next_whole + 1.0)
    last_whole = next_whole + np.floor(rest)
    left_over = rest - np.floor(rest)
    up_to_last_whole = first / next_whole + harmonic_number(last_whole) - harmonic_number(next_whole)
    return up_to_last_whole + left_over / (last_whole + 1.0)


@merge.of(Sqrt, Power, Log1p, Saturate, Harmonic)
def _merge_sum(rule: Any, held: float, entry: float) -> float:
    return held + entry


@rise.of(Chance)
def _rise_chance(rule: Chance, item: Any, held: float, entry: float) -> float:
    return (1.0 - held) * entry


@merge.of(Chance)
def _merge_chance(rule: Chance, held: float, entry: float) -> float:
    return held + (1.0 - held) * entry
