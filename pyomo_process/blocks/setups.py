"""The setup state of an `STNUnit`, for changeover costs."""

from itertools import product
from typing import Any

import pyomo.core as pyo

from .sequencing import changeover_cost


def add_setups(unit: Any) -> None:
    """The state is a flow of 1 through time, which needs no binaries of its own (after Karmarkar
    and Schrage, as Gaglioppa, Miller and Benjaafar suggest). A unit's first batch is free.

        setup[a, t] = setup[a, t - 1] + start[a, t] - sum over b of switch[a, b, t]
        sum over b of switch[a, b, t] <= setup[a, t - 1]
        start[b, t] = first[b, t] + sum over a of switch[a, b, t];  sum of first <= 1
    """
    modes = unit.modes
    costs = {
        (a, b): changeover_cost(unit.plant, modes[a], modes[b]) for a, b in product(modes, modes)
    }
    if not any(costs.values()):
        unit.changeover_cost = pyo.Expression(expr=0)
        return
    starts = dict(unit.start.items())
    points = range(min([0, *(time for _, time in starts)]), unit.last)
    unit.setup = pyo.Var(list(modes), points, bounds=(0, 1))
    unit.switch = pyo.Var([(a, *start) for a in modes for start in starts], bounds=(0, 1))
    unit.first = pyo.Var(list(starts), bounds=(0, 1))
    rules = unit.setup_rules = pyo.ConstraintList()
    for b, time in starts:
        arriving = sum(unit.switch[a, b, time] for a in modes)
        rules.add(unit.start[b, time] == unit.first[b, time] + arriving)
    if starts:
        rules.add(sum(unit.first.values()) <= 1)
    for a, time in product(modes, points):
        before = unit.setup[a, time - 1] if time > points.start else 0
        leaving = [unit.switch[a, b, time] for b in modes if (b, time) in unit.start]
        entering = starts.get((a, time), 0)
        rules.add(unit.setup[a, time] == before + entering - sum(leaving))
        if leaving:
            rules.add(sum(leaving) <= before)
    unit.changeover_cost = pyo.Expression(
        expr=sum(costs[a, b] * switch for (a, b, _), switch in unit.switch.items() if costs[a, b])
    )
