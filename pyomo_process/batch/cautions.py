"""The batching with the least workload often cannot be scheduled. These make it likelier."""

from dataclasses import dataclass

from pyomo_process.plant import Plant


@dataclass(frozen=True)
class Caution:
    """Restrictions that cost some workload but make a batching easier to schedule."""

    fit_tanks: bool = False
    """No train moves more than the tank holds, so none depends on another's exact timing."""
    reserve: float = 0.0
    """Batches' worth of a recycled material to be left over: the last come too late for reuse."""


def recycled_materials(plant: Plant) -> set[str]:
    """The materials that can come round to their own tank again."""
    becomes: dict[str, set[str]] = {name: set() for name in plant.materials}
    for task in plant.tasks.values():
        for source in task.inputs:
            becomes[source.material] |= {flow.material for flow in task.outputs}
    for via in plant.materials:
        for onward in becomes.values():
            if via in onward:
                onward |= becomes[via]
    return {name for name, onward in becomes.items() if name in onward}
