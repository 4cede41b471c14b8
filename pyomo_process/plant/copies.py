"""Identical units. Solvers, the checker and reports all see each copy as a unit of its own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from .data import Plant, Unit

MOST_COPIES = 200


@dataclass(frozen=True, kw_only=True)
class _Copy(Unit):
    original: str


def copy_names(unit: Unit) -> list[str]:
    if unit.count not in range(2, MOST_COPIES + 1):
        return [unit.name]
    return [f"{unit.name}#{number}" for number in range(1, int(unit.count) + 1)]


def with_copies(plant: Plant) -> Plant:
    """The same plant, with `Name#1` to `Name#n` in place of each unit that has a Count."""
    if all(unit.count == 1 for unit in plant.units.values()):
        return plant
    names = {name: copy_names(unit) for name, unit in plant.units.items()}

    def each(records: Iterable[Any], field: str = "unit") -> Iterator[Any]:
        for record in records:
            for name in names.get(own := getattr(record, field), [own]):
                yield replace(record, **{field: name})

    units = {name: _copy(unit, name) for unit in plant.units.values() for name in names[unit.name]}
    return replace(
        plant,
        units=units,
        tasks={
            name: replace(task, modes={mode.unit: mode for mode in each(task.modes.values())})
            for name, task in plant.tasks.items()
        },
        changeovers={
            (row.unit, row.from_task, row.to_task): row for row in each(plant.changeovers.values())
        },
        periods=tuple(each(plant.periods)),
        needs=tuple(each(plant.needs)),
        downtime=tuple(each(plant.downtime, "name")),
    )


def _copy(unit: Unit, name: str) -> Unit:
    if name == unit.name:
        return unit
    return replace(_Copy(**vars(unit), original=unit.name), name=name, count=1)


def pools(plant: Plant) -> dict[str, list[str]]:
    """For each unit of a plant with copies: all its fellows. Only their Downtime may differ."""
    fellows: dict[str, list[str]] = defaultdict(list)
    originals = {name: getattr(unit, "original", name) for name, unit in plant.units.items()}
    for name, original in originals.items():
        fellows[original].append(name)
    return {name: fellows[original] for name, original in originals.items()}
