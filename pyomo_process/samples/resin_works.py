"""A made-up resin works over three weeks, which uses most of what lot sizing offers."""

import math
from datetime import datetime

from pyomo_process.plant import (
    Changeover,
    Flow,
    Material,
    Mode,
    Order,
    Period,
    Plant,
    Receipt,
    Unit,
)
from pyomo_process.plant.assembly import Record, assemble

_DEMAND = {
    "Clear varnish": {5: 8, 9: 6, 12: 10, 16: 7, 19: 9},
    "Dark varnish": {6: 5, 11: 7, 15: 4, 20: 8},
    "Resin": {8: 6, 18: 6},
}


def resin_works() -> Plant:
    records: list[Record] = [
        Material(name="Oil", initial=math.inf),
        Material(name="Solvent", initial=math.inf),
        Material(name="Acid", initial=12, holding_cost=1),
        Material(name="Resin", initial=4, capacity=25, safety_stock=2, holding_cost=4),
        Material(name="Clear varnish", holding_cost=7),
        Material(name="Dark varnish", holding_cost=6, max_backlog=8),
        *(Unit(name=name) for name in ("Large kettle", "Small kettle", "Blender")),
        Mode(
            task="Cook",
            unit="Large kettle",
            duration=2,
            min_batch=10,
            max_batch=24,
            fixed_cost=420,
            variable_cost=30,
        ),
        Mode(
            task="Cook",
            unit="Small kettle",
            duration=1,
            min_batch=3,
            max_batch=9,
            fixed_cost=230,
            variable_cost=34,
        ),
        Flow(task="Cook", material="Oil", direction="in", fraction=0.7),
        Flow(task="Cook", material="Acid", direction="in", fraction=0.3),
        Flow(task="Cook", material="Resin", direction="out", fraction=0.92),
        Changeover(from_task="Blend dark", to_task="Blend clear", time=1, cost=120),
        Receipt(material="Acid", quantity=12, time=9),
        *(Period(time=day, unit="Large kettle", max_batch=0) for day in (12, 13, 14)),
        *(Period(time=day, task="Cook", variable_cost=45) for day in (5, 6, 19, 20)),
    ]
    for kind, resin in (("clear", 0.6), ("dark", 0.5)):
        task, product = f"Blend {kind}", f"{kind.capitalize()} varnish"
        records += [
            Mode(
                task=task, unit="Blender", duration=1, max_batch=20, fixed_cost=260, variable_cost=8
            ),
            Flow(task=task, material="Resin", direction="in", fraction=resin),
            Flow(task=task, material="Solvent", direction="in", fraction=1 - resin),
            Flow(task=task, material=product, direction="out"),
        ]
    demands = sorted((day, name, q) for name, days in _DEMAND.items() for day, q in days.items())
    for number, (day, name, quantity) in enumerate(demands, 1):
        latest, cost = (min(day + 4, 21), 5) if name == "Dark varnish" else (None, None)
        records.append(
            Order(
                name=f"O{number}",
                material=name,
                quantity=quantity,
                due=day,
                latest=latest,
                backorder_cost=cost,
            )
        )
    return assemble(
        records,
        name="Resin works",
        problem="lot-sizing",
        time_unit="d",
        start=datetime(2027, 3, 1),
        horizon=21,
    )
