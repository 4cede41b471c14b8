"""Rates that contradict each other in a continuous plant."""

from collections import defaultdict
from collections.abc import Iterator

from .copies import with_copies
from .data import Flow, Mode, Plant
from .flaw import Flaw

_Side = list[tuple[Mode, Flow]]


def rate_flaws(plant: Plant) -> Iterator[Flaw]:
    """For a plant that is sound in all else."""
    if plant.problem != "continuous":
        return
    for mode in (mode for mode in plant.modes() if mode.min_rate * mode.min_run > mode.max_batch):
        message = f"Even at its Min rate, so long a run is above Max batch ({mode.max_batch:g})."
        yield Flaw(mode, "min_run", f"{message} Shorten the one or raise the other.")
    sides: dict[tuple[str, str], _Side] = defaultdict(list)
    for task in with_copies(plant).tasks.values():
        for flow in (flow for flow in task.flows if flow.high):
            sides[flow.material, flow.direction] += [(m, flow) for m in task.modes.values()]
    for name, material in plant.materials.items():
        makers, takers = sides[name, "out"], sides[name, "in"]
        if material.capacity == 0 and makers and takers:
            (least_made, most_made), (least_taken, most_taken) = _range(makers), _range(takers)
            if max(least_made, least_taken) > min(most_made, most_taken) * (1 + 1e-9):
                message = (
                    f"{name} cannot be stored, but is made at a rate of {least_made:g} to "
                    f"{most_made:g} and taken at {least_taken:g} to {most_taken:g}. "
                    "Widen the rates of its tasks, or give it a Capacity."
                )
                yield Flaw(material, "capacity", message)


def _range(side: _Side) -> tuple[float, float]:
    """From the slowest unit alone to all at once."""
    most: dict[str, float] = defaultdict(float)
    for mode, flow in side:
        most[mode.unit] = max(most[mode.unit], mode.max_rate * flow.high)
    return min(mode.min_rate * flow.low for mode, flow in side), sum(most.values())
