"""Why there is no plan: let the orders fall short by as little as possible, and say which do."""

from collections import defaultdict

import pyomo.core as pyo

from pyomo_process.plant import Plant
from pyomo_process.schedule.violation import figure
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.matrix import minimise

from .model import build_model

_MOST_NAMED = 10


def explain(plant: Plant, budget: Budget) -> str:
    model = build_model(plant)
    plan, shortfalls = model.plan, defaultdict(list)
    model.short, model.limits = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
    for order, time, share in plan.departures:
        if not plant.materials[order.material].unlimited:
            shortfalls[order].append(short := model.short.add())
            model.limits.add(short <= order.quantity * share)
            balance = plan.balance.balance[order.material, time]
            stock, change = balance.expr.args
            balance.set_value(stock == change + short)
    # Of equal shortfalls the latest is named: it is the one that stock made so far cannot serve.
    weights = {order: 1 - 1e-3 * plan.window(order)[-1] / plan.last for order in shortfalls}
    model.objective.expr = sum(weights[order] * sum(shorts) for order, shorts in shortfalls.items())
    model.objective.sense = pyo.minimize
    outcome = minimise(model, budget)
    if outcome.infeasible:
        return "Even with the orders cut, no plan keeps the stocks and backlogs in their limits."
    if not outcome.found:
        return "The orders cannot all be met in time. Allow more time to learn which fall short."
    misses = [
        f"order {order.name} is short by {figure(round(amount, 4))} of {order.material}"
        + ("" if order.due is None else f" at {figure(plan.window(order)[-1] * plan.step)}")
        for order, shorts in shortfalls.items()
        if (amount := sum(short.value for short in shorts)) > 1e-6
    ]
    more = f", and {len(misses) - _MOST_NAMED} more" if len(misses) > _MOST_NAMED else ""
    how = (
        "At best"
        if pyo.value(model.objective) <= outcome.bound + 1e-4
        else "In the best plan found"
    )
    return f"The orders cannot all be met in time. {how}, {'; '.join(misses[:_MOST_NAMED])}{more}."
