"""The campaigns of a network's schedule, with the setups and cleanings that they need."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.calendar import Calendar

from .data import Batch, Schedule
from .stock import SAME_INSTANT
from .usage import mode_of


@dataclass(eq=False)
class Campaign:
    id: str
    mode: Mode
    units: tuple[str, ...]
    batches: list[Batch]
    setup: float
    cleaning: float
    """Both are 0 where they are saved."""

    @property
    def start(self) -> float:
        return self.batches[0].start

    @property
    def end(self) -> float:
        return self.batches[-1].end

    @property
    def held_from(self) -> float:
        return self.start - self.setup


def campaigns_of(plant: Plant, schedule: Schedule) -> list[Campaign]:
    """By start. A batch that names no campaign is one of its own."""
    groups = defaultdict(list)
    for batch in sorted(schedule.batches, key=lambda batch: batch.start):
        groups[batch.campaign or batch.id, batch.task, batch.unit].append(batch)
    campaigns = [
        Campaign(name, mode, plant.units_of(routing), batches, mode.setup, mode.cleaning)
        for (name, task, routing), batches in groups.items()
        if (mode := mode_of(plant, task, routing))
    ]
    shared: dict[tuple[Campaign, Campaign], int] = defaultdict(int)
    for sequence in by_unit(campaigns).values():
        for pair in pairwise(sequence):
            shared[pair] += pair[0].mode is pair[1].mode
    for (first, second), units in shared.items():
        between = first.end + SAME_INSTANT, second.start - SAME_INSTANT
        if units == len(first.units) and not Calendar.of(plant, first.mode.unit).stops(*between):
            first.cleaning = second.setup = 0.0
    return campaigns


def by_unit(campaigns: list[Campaign]) -> dict[str, list[Campaign]]:
    sequences = defaultdict(list)
    for campaign in campaigns:
        for unit in campaign.units:
            sequences[unit].append(campaign)
    return dict(sequences)
