"""What a make-to-order book asks of its recipes and its fixed batches."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from .calendar import Calendar
from .copies import with_copies
from .data import Plant, Task
from .fixed import end_of
from .flaw import Flaw

_NAMED = 5


def makers(plant: Plant) -> defaultdict[str, list[Task]]:
    """A loop that gives back no more than it takes does not make its material."""
    found = defaultdict(list)
    for task in plant.tasks.values():
        for material in (material for material, gain in task.net.items() if gain > 0):
            found[material].append(task)
    return found


def in_recipe_order(plant: Plant) -> list[Task]:
    """Each task after those that supply it. Raises a `CycleError`."""
    made_by = makers(plant)
    suppliers = {
        name: [m.name for flow in task.inputs for m in made_by[flow.material] if m is not task]
        for name, task in plant.tasks.items()
    }
    return [plant.tasks[name] for name in TopologicalSorter(suppliers).static_order()]


def obtainable(plant: Plant) -> tuple[set[str], set[str]]:
    """The materials that can be had, and the tasks that can get all their inputs."""
    materials = {name for name, material in plant.materials.items() if material.initial > 0}
    running = (plant.tasks[batch.task] for batch in plant.fixed if batch.start < 0)
    materials |= {flow.material for task in running for flow in task.outputs}
    tasks = set()
    for task in in_recipe_order(plant):
        if all(flow.material in materials for flow in task.inputs if flow.high):
            tasks.add(task.name)
            materials |= {material for material, gain in task.net.items() if gain > 0}
    return materials, tasks


def circle_flaw(plant: Plant, error: CycleError, mend: str) -> Flaw:
    cycle = error.args[1]
    gains = plant.tasks[cycle[-2]].net
    flow = next(f for f in plant.tasks[cycle[-1]].inputs if gains.get(f.material, 0) > 0)
    return Flaw(flow, "material", f"The recipes run in a circle: {' -> '.join(cycle)}. {mend}")


def book_flaws(plant: Plant) -> Iterator[Flaw]:
    """For a plant whose names and numbers are sound."""
    try:
        materials, _ = obtainable(plant)
    except CycleError as error:
        mend = (
            "Problem orders takes only a loop within one task. Merge these tasks, break the "
            "circle, or set Problem to batch."
        )
        yield circle_flaw(plant, error, mend)
        return
    for order in plant.orders.values():
        if order.quantity and order.material not in materials:
            message = (
                f"Nothing can make '{order.material}': {_why(plant, order.material, materials)}."
            )
            yield Flaw(order, "material", f"{message} Add a task or an Initial stock for that.")


def _why(plant: Plant, material: str, materials: set[str]) -> str:
    made_by, steps, seen = makers(plant), [], {material}
    while tasks := made_by[material]:
        material = next(
            f.material for f in tasks[0].inputs if f.high and f.material not in materials
        )
        others = "".join(f" (or {task.name})" for task in tasks[1:_NAMED])
        steps.append(f"task {tasks[0].name}{others} needs '{material}'")
        if material in seen:
            return f"{', '.join(steps)} to begin its loop"
        seen.add(material)
    return f"{', '.join(steps)}, which no task makes" if steps else "no task gives it"


def fixed_book_flaws(plant: Plant) -> Iterator[Flaw]:
    """For fixed batches that are sound in all else."""
    copied, by_unit = with_copies(plant), defaultdict(list)
    for batch in sorted(plant.fixed, key=lambda batch: batch.start):
        by_unit[batch.unit].append(batch)
        if batch.order is None:
            yield Flaw(batch, "order", "Every batch belongs to an order. Fill in Order.")
    for unit, batches in by_unit.items():
        for before, batch in zip([None, *batches], batches, strict=False):
            if batch.set_up and before:
                message = f"{before.id} comes before it on {unit}, so it is not set up. Clear this."
                yield Flaw(batch, "set_up", message)
            elif not (batch.needs_no_setup or (before and before.order == batch.order)):
                setup = copied.tasks[batch.task].modes[unit].setup
                free = end_of(copied, before) if before else 0.0
                if (
                    setup
                    and Calendar.of(copied, unit).opening(free, setup) + setup > batch.start + 1e-6
                ):
                    message = f"{unit} has no time for its Setup of {setup:g} before this batch."
                    yield Flaw(
                        batch, "start", f"{message} Move it later, or say that it is Set up."
                    )
