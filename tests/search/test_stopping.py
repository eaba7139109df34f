"""The stopping rule that `improve`, `cover` and `medoids` share."""

import math

import pytest

from fastsep._search._clock import Clock
from fastsep._search._incumbent import Interval
from fastsep._search._stopping import StoppingRule, checked_limits


@pytest.mark.parametrize(
    ("lower", "upper", "proof"),
    [
        (0, 0, "optimal"),
        (0.3, 0.1 + 0.2, "optimal"),
        (95, 100, "gap"),
        (89, 100, None),
        (5, math.inf, None),
        (-2, -1, None),
    ],
)
def test_what_an_interval_proves_at_a_gap_of_a_tenth(lower, upper, proof):
    assert Interval(lower, upper).proof(0.1) == proof


@pytest.mark.parametrize(
    ("time_limit", "gap", "max_iter", "iterations", "reason"),
    [
        (None, 0, None, 10, "optimal"),
        (None, 0.25, None, 8, "gap"),
        (3.5, 0, 6, 4, "time_limit"),
        (6.5, 0, 3, 3, "max_iter"),
        (None, 0, 0, 0, "max_iter"),
    ],
)
def test_the_first_limit_ends_the_search_and_is_named(monkeypatch, time_limit, gap, max_iter, iterations, reason):
    shown = []  # each iteration takes a second, and raises the lower end by 1
    monkeypatch.setattr(Clock, "used", lambda self: len(shown))
    limits = checked_limits(time_limit, gap, max_iter)
    stopping = StoppingRule(limits, Clock(limits.seconds), lambda: Interval(len(shown), 10), shown.append)
    while stopping.should_continue():
        stopping.count_iteration()
    assert (shown, stopping.reason(Interval(len(shown), 10))) == (list(range(1, iterations + 1)), reason)
