"""The plant's natural time step.

Where all of a plant's times are multiples of one step, rounding every start and end down to a
multiple keeps a schedule feasible. So some optimal schedule lies on that grid: a bound may be
rounded up to it, and a model on it is exact. `exact_step` knows the one exception.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from .data import Plant

_FINEST = 3600


def time_step(plant: Plant) -> float | None:
    times = {time for time in _times(plant) if time and time < math.inf}
    fractions = {time: Fraction(time).limit_denominator(_FINEST) for time in map(abs, times)}
    if not fractions or any(
        abs(time - exact) > 2e-9 * min(time, 1) + 1e-12 * time for time, exact in fractions.items()
    ):
        return None
    numerator = math.gcd(*(exact.numerator for exact in fractions.values()))
    return numerator / math.lcm(*(exact.denominator for exact in fractions.values()))


def exact_step(plant: Plant) -> float | None:
    """None also where a batch could gain by pausing just before it is done: however little work it
    leaves, its outputs then come after the stop."""
    stopping = {row.name for row in plant.downtime}
    for mode in (mode for mode in plant.modes() if mode.interruptible and mode.unit in stopping):
        tanks = (plant.materials[flow.material] for flow in plant.tasks[mode.task].outputs)
        limited = any(min(tank.capacity, tank.shelf_life) < math.inf for tank in tanks)
        if limited or plant.units[mode.unit].clean_when_idle:
            return None
    return time_step(plant)


def _times(plant: Plant) -> Iterator[float | None]:
    fields: dict[tuple[str, ...], Iterable[object]] = {
        ("duration", "cleaning", "max_wait", "setup", "flow_time"): plant.modes(),
        ("delay",): plant.flows(),
        ("due",): plant.orders.values(),
        ("time",): (*plant.changeovers.values(), *plant.receipts),
        ("quarantine", "shelf_life", "frozen_until"): plant.materials.values(),
        ("from_time", "to_time", "repeat_every"): plant.downtime,
        ("start", "end", "cleaning"): plant.fixed,
    }
    for names, records in fields.items():
        yield from (getattr(record, name) for record in records for name in names)
