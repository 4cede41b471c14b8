"""For each of a site's rules, a plant whose optimum it changes. All are worked by hand."""

from dataclasses import replace
from typing import NamedTuple

from pyomo_process import (
    Changeover,
    Downtime,
    Fixed,
    Material,
    Need,
    Plant,
    Receipt,
    Resource,
    Unit,
)
from tests.plants import order, plant_of, task


class Case(NamedTuple):
    without: Plant
    before: float
    with_it: Plant
    after: float
    broken: int | None
    """The rule by which the checker rejects the best schedule of the plant without."""


def case(parts, before, added, after, broken, *, instead=(), **settings):
    kept = [part for part in parts if not any(part is each for each in instead)]
    return Case(
        plant_of(*parts, **settings), before, plant_of(*kept, *added, **settings), after, broken
    )


def make(name, unit, duration, source="Raw", **mode):
    return task(name, unit, duration, {source: 1}, {f"P{name}": 1}, **mode)


def stop(name, start, end, **more):
    return Downtime(name=name, from_time=start, to_time=end, **more)


def crew(capacity, tasks, during="run"):
    needs = [Need(task=name, resource="Crew", amount=1, during=during) for name in tasks]
    return [Resource(name="Crew", capacity=capacity), *needs]


def _resources():
    orders = [order("PA", 10), order("PB", 10)]
    apart = [make("A", "U", 2), make("B", "V", 2), orders]
    yield "workers", case(apart, 2, crew(1, "AB"), 4, 9)
    yield (
        "fewer workers at first",
        case([*apart, crew(2, "AB")], 2, [stop("Crew", 0, 3, capacity=1)], 4, 9),
    )
    dirty = [make("A", "U", 2, cleaning=1), make("B", "V", 2, cleaning=1), orders]
    yield "one cleaning station", case(dirty, 3, crew(1, "AB", "cleaning"), 4, 9)
    thirty = [make("A", "U", 2), order("PA", 30)]
    yield "identical units", case(thirty, 6, [Unit(name="U", count=3)], 2, 5)
    yield "one copy down", case([*thirty, Unit(name="U", count=2)], 4, [stop("U#2", 1, 9)], 6, 8)


def _calendars():
    one, pausing = make("A", "U", 3), make("A", "U", 3, interruptible=True)
    yield "a stop", case([one, order("PA", 10)], 3, [stop("U", 2, 4)], 7, 8)
    yield (
        "a pause",
        case([one, order("PA", 10), stop("U", 2, 4)], 7, [pausing], 5, None, instead=[one]),
    )
    yield "a pause takes time", case([pausing, order("PA", 10)], 3, [stop("U", 2, 4)], 5, 8)
    yield "shifts", case([one, order("PA", 30)], 9, [stop("U", 4, 6, repeat_every=6)], 15, 8)
    dirty = [make("A", "U", 2, cleaning=2), order("PA", 10)]
    yield "a cleaning waits out a stop", case(dirty, 4, [stop("U", 3, 4)], 6, 8)
    shared = [make("B", "V", 2), order("PA", 10), order("PB", 10), crew(1, "AB"), stop("U", 2, 4)]
    yield (
        "a paused batch frees its crew",
        case([one, *shared], 7, [pausing], 5, None, instead=[one]),
    )


def _stock():
    chain = [make("A", "U", 2), make("B", "V", 1, "PA"), order("PB", 10)]
    yield "quarantine", case(chain, 3, [Material(name="PA", quarantine=3)], 6, 10)
    yield (
        "an order waits for its release",
        case(chain, 3, [Material(name="PB", quarantine=2)], 5, 10),
    )
    yield "safety stock", case(chain, 3, [Material(name="PA", safety_stock=5)], 4, 3)
    slow = [make("A", "U", 2), make("B", "V", 3, "PA", size=(0, 5)), make("C", "U", 6)]
    slow += [order("PB", 10), order("PC", 10)]
    yield "shelf life", case(slow, 8, [Material(name="PA", shelf_life=1)], 10, 10)
    left = [make("A", "U", 2, size=(10, 10)), make("B", "V", 4), order("PA", 5, 2), order("PB", 10)]
    spare = task("Drain", "V", 1, {"PA": 1}, {})
    yield (
        "nothing is left to expire",
        case([*left, spare], 4, [Material(name="PA", shelf_life=1)], 7, 10),
    )
    bought = Material(name="Milk", initial=10)
    late = [Material(name="Milk"), Receipt(material="Milk", quantity=10, time=4)]
    parts = [make("A", "U", 2, "Milk"), order("PA", 10), bought]
    yield "a receipt", case(parts, 2, late, 6, 3, instead=[bought])
    slow = make("A", "U", 4)
    early = [*slow[:2], replace(slow[2], delay=1)]
    yield "delay", case([slow, *chain[1:]], 5, [early], 4, None, instead=[slow])


def _sequences():
    loose = make("A", "U", 2, "Milk")
    parts = [loose, make("B", "U", 2, "Cream"), order("PA", 20), order("PB", 10)]
    parts += [Material(name="Milk", initial=10), Receipt(material="Milk", quantity=10, time=4)]
    parts += [Receipt(material="Cream", quantity=10, time=2)]
    whole = make("A", "U", 2, "Milk", campaign="white")
    yield "a campaign", case(parts, 6, [whole], 8, 11, instead=[loose])
    both = [make("A", "U", 2), make("B", "U", 2), order("PA", 10)]
    both.append(Changeover(from_task="B", to_task="A", time=3))
    yield "the last task", case(both, 2, [Unit(name="U", last_task="B")], 5, 5)
    never = Changeover(from_task="A", to_task="B", time=float("inf"))
    yield "a forbidden changeover", case([*both, undated := order("PB", 10)], 4, [never], 7, 5)
    yield "a deadline", case([*both, undated], 4, [order("PB", 10, 2)], 7, 4, instead=[undated])
    rigid = make("A", "U", 2)
    tied = [rigid, make("B", "V", 2, "PA"), Material(name="PA", capacity=0), order("PB", 10)]
    tied += [crew(1, "A"), stop("Crew", 2, 10), stop("V", 0, 4)]
    waiting = make("A", "U", 2, max_wait=2)
    yield "a wait in the unit", case(tied, 14, [waiting], 6, None, instead=[rigid])
    hasty = make("A", "U", 2, max_wait=1)
    yield "a shorter wait", case([waiting, *tied[1:]], 6, [hasty], 14, 2, instead=[waiting])


def _promises():
    two = [make("A", "U", 2), make("B", "U", 3), order("PB", 10, 3), first := order("PA", 10, 2)]
    urgent = replace(first, weight=5)
    other = replace(two[2], weight=2)
    yield (
        "weights",
        case(
            [*two[:2], other, first], 3, [urgent], 4, None, instead=[first], objective="tardiness"
        ),
    )
    two = [make("A", "U", 2), make("B", "U", 2), order("PA", 10), order("PB", 10)]
    yield (
        "a fixed batch",
        case(two, 4, [Fixed(id="X", task="A", unit="U", start=1, size=10)], 5, 12),
    )
    running = Fixed(id="X", task="A", unit="U", start=-1, size=10, cleaning=2)
    yield "a running batch", case(two, 4, [running], 5, 12)


CASES = dict(
    pair for cases in (_resources, _calendars, _stock, _sequences, _promises) for pair in cases()
)
