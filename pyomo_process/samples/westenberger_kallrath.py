"""The plant of Westenberger and Kallrath (1995).

The figures are those of Neumann, Schwindt and Trautmann (2002), Tables 1 and 2. The fractions of
tasks 3 and 15 are from a second-hand transcription of Blömer and Günther's flow sheet.
"""

import math

from pyomo_process.plant import Flow, Material, Mode, Order, Plant, Unit
from pyomo_process.plant.assembly import assemble

_TANKS = {2: 30, 3: 30, 4: 15, 5: 30, 7: 10, 8: 10, 9: 10, 12: 10, 14: 10}
_UNSTORABLE = (6, 10, 11, 13)
_OPENING_STOCK = {1: math.inf, 2: 20, 3: 20, 5: 20}
_DEMAND = {15: 30, 16: 30, 17: 40, 18: 20, 19: 40}

_Shares = dict[int, float | tuple[float, float]]
# task: (batch range, {reactor: hours}, inputs, outputs). A cleaning takes half the task's time.
_TASKS: dict[int, tuple[tuple[int, int], dict[int, int], _Shares, _Shares]] = {
    1: ((3, 10), {1: 2}, {1: 1}, {2: 1}),
    2: ((5, 20), {2: 4}, {2: 1}, {3: (0.2, 0.7), 4: (0.3, 0.8)}),
    3: ((4, 10), {3: 2}, {4: 1}, {2: 0.31, 5: 0.69}),
    4: ((4, 10), {4: 4}, {3: 1}, {6: 1}),
    5: ((4, 10), {4: 4}, {3: 1}, {7: 1}),
    6: ((4, 10), {4: 4}, {5: 1}, {8: 1}),
    7: ((4, 10), {4: 4}, {5: 1}, {9: 1}),
    8: ((4, 10), {5: 6}, {3: 1}, {10: 1}),
    9: ((4, 10), {5: 6}, {5: 1}, {11: 1}),
    10: ((3, 7), {6: 4, 7: 5}, {7: 1}, {12: 1}),
    11: ((3, 7), {6: 5, 7: 6}, {8: 1}, {13: 1}),
    12: ((3, 7), {6: 6, 7: 6}, {9: 1}, {14: 1}),
    13: ((4, 12), {8: 4, 9: 6}, {10: 1}, {15: 1}),
    14: ((4, 12), {8: 4, 9: 6}, {11: 1}, {16: 1}),
    15: ((4, 12), {8: 4}, {6: 0.5, 12: 0.5}, {17: 1}),
    16: ((4, 12), {8: 6, 9: 6}, {13: 1}, {18: 1}),
    17: ((4, 12), {8: 6, 9: 6}, {14: 1}, {19: 1}),
}


def westenberger_kallrath() -> Plant:
    capacities = _TANKS | dict.fromkeys(_UNSTORABLE, 0)
    materials = [
        Material(
            name=f"P{number}",
            initial=_OPENING_STOCK.get(number, 0),
            capacity=capacities.get(number, math.inf),
        )
        for number in range(1, 20)
    ]
    units = [Unit(name=f"R{number}", clean_when_idle=True) for number in range(1, 10)]
    orders = [
        Order(name=f"O{number}", material=f"P{product}", quantity=quantity)
        for number, (product, quantity) in enumerate(_DEMAND.items(), 1)
    ]
    recipes = [record for task in _TASKS for record in _task_records(task)]
    return assemble([*materials, *units, *recipes, *orders], name="Westenberger-Kallrath")


def _task_records(number: int) -> list[Mode | Flow]:
    task = f"T{number}"
    (smallest, largest), hours, inputs, outputs = _TASKS[number]
    records: list[Mode | Flow] = [
        Mode(
            task=task,
            unit=f"R{reactor}",
            duration=duration,
            min_batch=smallest,
            max_batch=largest,
            cleaning=duration / 2,
            grade=number,
        )
        for reactor, duration in hours.items()
    ]
    for shares in (inputs, outputs):
        for product, share in shares.items():
            low, high = share if isinstance(share, tuple) else (None, None)
            flow = Flow(
                task=task,
                material=f"P{product}",
                direction="in" if shares is inputs else "out",
                fraction=None if isinstance(share, tuple) else share,
                min_fraction=low,
                max_fraction=high,
            )
            records.append(flow)
    return records
