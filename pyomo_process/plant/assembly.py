"""Between a plant and the flat records, one for each workbook row, that it is made of."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from .data import (
    Changeover,
    Downtime,
    Fixed,
    Flow,
    Material,
    Mode,
    Need,
    Order,
    Period,
    Plant,
    Receipt,
    Resource,
    Task,
    Unit,
)
from .scope import OBJECTIVES

Record = (
    Material | Unit | Mode | Flow | Order | Changeover | Receipt | Period
    | Resource | Need | Downtime | Fixed
)  # fmt: skip


def assemble(records: Iterable[Record], **settings: Any) -> Plant:
    """Key the records by name, keeping their order. This does not validate them."""
    by_kind: dict[type, list[Any]] = defaultdict(list)
    for record in records:
        by_kind[type(record)].append(record)
    modes: dict[str, dict[str, Mode]] = defaultdict(dict)
    for mode in by_kind[Mode]:
        modes[mode.task][mode.unit] = mode
    sides = defaultdict(list)
    for flow in by_kind[Flow]:
        sides[flow.task, flow.direction].append(flow)
    tasks = {
        name: Task(
            name=name,
            modes=modes[name],
            inputs=tuple(sides[name, "in"]),
            outputs=tuple(sides[name, "out"]),
        )
        for name in modes
    }
    settings.setdefault("objective", OBJECTIVES.get(settings.get("problem", "batch"), ("",))[0])
    return Plant(
        materials={material.name: material for material in by_kind[Material]},
        units={unit.name: unit for unit in by_kind[Unit]},
        tasks=tasks,
        orders={order.name: order for order in by_kind[Order]},
        changeovers={(row.unit, row.from_task, row.to_task): row for row in by_kind[Changeover]},
        receipts=tuple(by_kind[Receipt]),
        periods=tuple(by_kind[Period]),
        resources={resource.name: resource for resource in by_kind[Resource]},
        needs=tuple(by_kind[Need]),
        downtime=tuple(by_kind[Downtime]),
        fixed=tuple(by_kind[Fixed]),
        **settings,
    )


def records_of(plant: Plant) -> list[Record]:
    return [
        *plant.materials.values(),
        *plant.units.values(),
        *plant.modes(),
        *plant.flows(),
        *plant.orders.values(),
        *plant.changeovers.values(),
        *plant.receipts,
        *plant.periods,
        *plant.resources.values(),
        *plant.needs,
        *plant.downtime,
        *plant.fixed,
    ]
