"""The plant's natural time step.

Where all durations, cleanings, changeovers, delays and deadlines are multiples of one step,
rounding every start down to a multiple keeps a schedule feasible. So some optimal schedule lies
on that grid: a bound may be rounded up to it, and a model on it is exact.
"""

import math
from fractions import Fraction

from pyomo_process.plant import Plant

_FINEST = 3600


def time_step(plant: Plant) -> float | None:
    times = {time for mode in plant.modes() for time in (mode.duration, mode.cleaning)}
    times |= {flow.delay or 0 for flow in plant.flows()}
    times |= {order.due or 0 for order in plant.orders.values()}
    times |= {row.time or 0 for row in plant.changeovers.values() if row.time != math.inf}
    fractions = {time: Fraction(time).limit_denominator(_FINEST) for time in times if time}
    if not fractions or any(abs(time - exact) > 1e-12 * time for time, exact in fractions.items()):
        return None
    numerator = math.gcd(*(exact.numerator for exact in fractions.values()))
    return numerator / math.lcm(*(exact.denominator for exact in fractions.values()))
