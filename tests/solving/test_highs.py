"""HiGHS's callbacks, on which the exchange with the heuristics rests."""

import numpy as np

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Program


def market_split():
    """Equations whose one solution HiGHS would take hours to find. Misses cost 1 each."""
    random, program = np.random.default_rng(0), Program()
    hidden = random.integers(2, size=60)
    columns = [program.column(0, 1, integer=True) for _ in hidden]
    for weights in random.integers(100, size=(6, 60)):
        misses = {program.column(0, cost=1): sign for sign in (1, -1)}
        program.row(
            weights @ hidden, dict(zip(columns, weights, strict=True)) | misses, weights @ hidden
        )
    return program, [*map(float, hidden), *[0.0] * 12]


class Informer:
    def __init__(self, secret, after):
        self.secret, self.after, self.heard, self.bounds = secret, after, [], []

    def news(self):
        return self.secret if len(self.heard) >= self.after else None

    def hear_solution(self, values):
        self.heard.append(values)

    def hear_bound(self, bound):
        self.bounds.append(bound)


def test_a_warm_start_reaches_highs():
    program, secret = market_split()
    assert program.minimise(Budget(), partner=Informer(secret, 0), mip_max_nodes=1).values == secret


def test_solutions_pass_both_ways_during_the_solve():
    program, secret = market_split()
    partner = Informer(secret, after=1)
    assert program.minimise(Budget(), partner=partner, mip_max_nodes=5000).values == secret
    assert np.dot(program.costs, partner.heard[0]) > 0
    assert max(partner.bounds) <= 1e-6
