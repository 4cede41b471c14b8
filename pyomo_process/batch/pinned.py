"""A fixed batch as a mode of its own, so that it joins trains like any other."""

from dataclasses import dataclass
from typing import Any

from pyomo_process.plant import Fixed, Flow, Mode, Plant
from pyomo_process.plant.fixed import end_of

_ROUNDING = 1e-7


@dataclass(frozen=True, kw_only=True)
class Pinned(Mode):
    """Its duration spans its pauses and its wait, and its batch range is its size."""

    fixed: Fixed
    original: Mode


def pinned_modes(plant: Plant) -> list[Pinned]:
    modes = []
    for batch in plant.fixed:
        task = plant.tasks[batch.task]
        # Sizes that were rounded in a workbook must still meet across an unstorable material.
        tied = any(plant.materials[flow.material].capacity == 0 for flow in task.flows)
        slack, mode = _ROUNDING if tied else 0.0, task.modes[batch.unit]
        size = max(batch.size, 3 * _ROUNDING)
        own: dict[str, Any] = {
            "duration": round(end_of(plant, batch) - batch.start, 9),
            "min_batch": size - slack,
            "max_batch": size + slack,
        }
        modes.append(Pinned(**vars(mode) | own, fixed=batch, original=mode))
    return modes


def fixed_of(mode: Mode) -> Fixed | None:
    return mode.fixed if isinstance(mode, Pinned) else None


def original(mode: Mode) -> Mode:
    return mode.original if isinstance(mode, Pinned) else mode


def is_running(mode: Mode) -> bool:
    return isinstance(mode, Pinned) and mode.fixed.start < 0


def is_past(mode: Mode, flow: Flow) -> bool:
    """Whether the initial stock already shows this flow."""
    return isinstance(mode, Pinned) and mode.fixed.start + flow.offset(mode) < 0
