"""Two states that an `STNUnit` can be in: holding a finished batch, and within a campaign."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo


def add_waits(unit: Any) -> list[tuple[int, Any]]:
    """Returns each `waiting` variable with its period.

    waiting[task, t] = waiting[task, t - 1] + the batches done at t - release[task, t]
    waiting[task, t] <= the batches done within max_wait before t + 1
    """
    tasks = [task for task, mode in unit.modes.items() if mode.max_wait]
    unit.release = pyo.Var(tasks, range(1, unit.last + 1), domain=pyo.Binary)
    unit.waiting = pyo.Var(tasks, range(1, unit.last), bounds=(0, 1))
    unit.wait_rules = pyo.ConstraintList()
    done = defaultdict(list)
    for (task, time), start in unit.start.items() if tasks else ():
        if unit.may_wait(task, time):
            done[task, unit.done_at[task, time]].append(start)
    for task in tasks:
        mode, waiting = unit.modes[task], 0
        for time in range(1, unit.last + 1):
            before, waiting = waiting, unit.waiting[task, time] if time < unit.last else 0
            unit.wait_rules.add(
                waiting == before + sum(done[task, time]) - unit.release[task, time]
            )
            if time < unit.last and time in unit.closed and not mode.interruptible:
                unit.waiting[task, time].setub(0)
            if time < unit.last and mode.max_wait < math.inf:
                recent = range(time + 1 - unit.steps(mode.max_wait), time + 1)
                unit.wait_rules.add(waiting <= sum(x for t in recent for x in done[task, t]))
    return [(time, waiting) for (_, time), waiting in unit.waiting.items()]


def add_campaigns(unit: Any) -> None:
    """With own(t) and other(t) the starts at t within a campaign and outside it:

    begun[t] >= begun[t - 1], own(t);  over[t] >= over[t - 1], begun[t] + other(t) - 1
    own(t) + over[t] <= 1
    """
    names = list(dict.fromkeys(mode.campaign for mode in unit.modes.values() if mode.campaign))
    if not names:
        return
    starts = defaultdict(list)
    for (task, time), start in unit.start.items():
        starts[time].append((unit.modes[task].campaign, start))
    unit.begun = pyo.Var(names, sorted(starts), bounds=(0, 1))
    unit.over = pyo.Var(names, sorted(starts), bounds=(0, 1))
    rules = unit.campaign_rules = pyo.ConstraintList()
    for name in names:
        was_begun = was_over = 0
        for time in sorted(starts):
            begun, over = unit.begun[name, time], unit.over[name, time]
            own = sum(start for campaign, start in starts[time] if campaign == name)
            other = sum(start for campaign, start in starts[time] if campaign != name)
            for rule in (begun >= was_begun, begun >= own, over >= was_over):
                rules.add(rule)
            rules.add(over >= begun + other - 1)
            rules.add(own + over <= 1)
            was_begun, was_over = begun, over
