"""A small made-up network: a plant for intermediates that supplies two finishing plants."""

import math
from datetime import datetime

from pyomo_process.plant import Downtime, Fixed, Flow, Material, Mode, Order, Plant, Receipt, Unit
from pyomo_process.plant.assembly import Record, assemble

_Side = dict[str, float]
_UNITS = {"Synthesis": "R1 R2 F1 D1", "Pigments": "K1 K2 F2 D2", "Coatings": "M1 M2 L1"}
# task: (inputs, outputs, each routing with its cycle, batch, flow time and least campaign)
_TASKS: dict[str, tuple[_Side, _Side, list[tuple[str, int, int, int, int]]]] = {
    "Nitrate": (
        {"Toluene": 0.7, "Acid": 0.4},
        {"Ortho": 0.6, "Para": 0.4},
        [("R1 + F1", 1, 20, 1, 3), ("R2 + F1", 1, 14, 1, 2)],
    ),
    "Reduce": ({"Ortho": 1}, {"Amine": 0.9}, [("R2 + D1", 1, 12, 2, 2), ("R1 + D1", 2, 18, 1, 2)]),
    "Couple red": (
        {"Amine": 0.8},
        {"Red": 1},
        [("K1 + F2 + D2", 1, 8, 2, 3), ("K2 + F2 + D2", 1, 6, 2, 2)],
    ),
    "Couple yellow": ({"Para": 0.9}, {"Yellow": 1}, [("K2 + F2", 1, 9, 1, 2)]),
    "Disperse orange": (
        {"Red": 0.2, "Yellow": 0.3, "Resin": 0.5},
        {"Orange paste": 1},
        [("M1 + L1", 1, 15, 0, 2), ("M2 + L1", 1, 10, 0, 1)],
    ),
}
# (material, quantity, due, only a forecast)
_ORDERS = [
    *(("Red", 24, 16, False), ("Red", 40, 38, False), ("Red", 30, 56, True)),
    *(("Yellow", 27, 14, False), ("Yellow", 36, 44, True), ("Amine", 20, 27, False)),
    *(("Orange paste", 45, 24, False), ("Orange paste", 60, 34, False)),
    ("Orange paste", 50, 58, True),
]


def pigment_network() -> Plant:
    records: list[Record] = [
        *(
            Unit(name=name, plant=plant)
            for plant, names in _UNITS.items()
            for name in names.split()
        ),
        Material(name="Toluene", initial=math.inf),
        Material(name="Acid", initial=math.inf),
        Material(name="Resin", initial=30),
        Material(name="Ortho", initial=12),
        *(Material(name=name) for name in ("Para", "Amine", "Yellow", "Orange paste")),
        Material(name="Red", frozen_until=5),
        Receipt(material="Resin", quantity=70, time=33),
        Downtime(name="F2", from_time=26, to_time=30),
    ]
    for task, (inputs, outputs, routings) in _TASKS.items():
        records += [
            Flow(task=task, material=m, direction="in", fraction=x) for m, x in inputs.items()
        ]
        records += [
            Flow(task=task, material=m, direction="out", fraction=x) for m, x in outputs.items()
        ]
        records += [
            Mode(
                task=task,
                unit=routing,
                duration=cycle,
                max_batch=size,
                flow_time=flow,
                min_campaign=least,
                setup=1,
                cleaning=1,
                priority=rank,
            )
            for rank, (routing, cycle, size, flow, least) in enumerate(routings, 1)
        ]
    records += [
        Fixed(id=f"N-{n}", task="Nitrate", unit="R1 + F1", start=n - 2, size=20, campaign="Running")
        for n in (1, 2, 3, 4)
    ]
    records += [
        Order(
            name=f"{'F' if forecast else 'O'}{n}",
            material=m,
            quantity=q,
            due=due,
            forecast=forecast,
        )
        for n, (m, q, due, forecast) in enumerate(_ORDERS, 1)
    ]
    start = datetime(2027, 3, 1)
    return assemble(
        records, name="Pigment network", problem="campaigns", time_unit="d", start=start
    )
