"""What a production network asks of its recipes, its routings and its fixed campaigns."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import CycleError
from itertools import pairwise
from typing import NamedTuple

from .books import circle_flaw, in_recipe_order
from .calendar import Calendar
from .data import Fixed, Flow, Mode, Plant
from .fixed import own_flaws
from .flaw import Flaw

_SAME = 2e-6
_NO_CIRCLES = "A network's bill of materials has none. Break it, or set Problem to batch."


class FixedCampaign(NamedTuple):
    mode: Mode
    rows: list[Fixed]

    @property
    def start(self) -> float:
        return self.rows[0].start

    @property
    def batches(self) -> int:
        """One that has yet to start is filled up to its Min campaign."""
        return max(len(self.rows), int(self.mode.min_campaign) if self.start > 0 else 0)

    @property
    def end(self) -> float:
        return self.start + self.mode.flow_time + self.batches * self.mode.duration

    @property
    def cleaning(self) -> float:
        """The least, whatever comes next."""
        return self.rows[-1].cleaning


def fixed_campaigns(plant: Plant) -> list[FixedCampaign]:
    """By start."""
    found: list[FixedCampaign] = []
    latest: dict[tuple[str, str, str | None], FixedCampaign] = {}
    for row in sorted(plant.fixed, key=lambda row: row.start):
        mode, key = plant.tasks[row.task].modes[row.unit], (row.task, row.unit, row.campaign)
        own = latest.get(key)
        if own and (row.campaign or abs(row.start - own.rows[-1].start - mode.duration) <= _SAME):
            own.rows.append(row)
        else:
            found.append(FixedCampaign(mode, [row]))
            latest[key] = found[-1]
    return found


def plants_of(plant: Plant, routing: str) -> list[str]:
    """The plants of the network that a routing's units stand in; a blank one is ''."""
    return list(dict.fromkeys(plant.units[unit].plant or "" for unit in plant.units_of(routing)))


def homes(plant: Plant) -> dict[str, str]:
    """For each product, the plant where its first routing ends."""
    return {
        flow.material: plants_of(plant, next(iter(task.modes)))[-1]
        for task in plant.tasks.values()
        for flow in task.outputs
    }


def network_flaws(plant: Plant) -> Iterator[Flaw]:
    """For a plant whose names and numbers are sound."""
    yield from _bill_of_materials(plant)
    for mode in plant.modes():
        unit, uses = Counter(plant.units_of(mode.unit)).most_common(1)[0]
        if uses > 1:
            yield Flaw(mode, "unit", f"The routing names {unit} twice. Remove one.")
        if mode.min_campaign != int(mode.min_campaign):
            yield Flaw(mode, "min_campaign", "Min campaign must be a whole number. Round it.")
    yield from (found := [flaw for row in plant.fixed for flaw in _row_flaws(row, plant)])
    if not found:
        campaigns = fixed_campaigns(plant)
        yield from list(_campaign_flaws(campaigns, plant)) or _overlaps(campaigns, plant)


def _bill_of_materials(plant: Plant) -> Iterator[Flaw]:
    made: dict[str, Flow] = {}
    for task in plant.tasks.values():
        for flow in (flow for flow in task.outputs if flow.high):
            if any(other.material == flow.material for other in task.inputs):
                message = f"{task.name} both takes and gives {flow.material}, which is a circle."
                yield Flaw(flow, "material", f"{message} {_NO_CIRCLES}")
            elif (first := made.setdefault(flow.material, flow)) is not flow:
                message = (
                    f"{flow.material} is made by both {first.task} and {task.name}. In a network "
                    "each product has one process. Make them two routings of one task."
                )
                yield Flaw(flow, "material", message, first)
    try:
        in_recipe_order(plant)
    except CycleError as error:
        yield circle_flaw(plant, error, _NO_CIRCLES)


def _row_flaws(row: Fixed, plant: Plant) -> Iterator[Flaw]:
    if found := own_flaws(row, plant, plant):
        yield from found
    elif abs(row.size - (full := plant.tasks[row.task].modes[row.unit].max_batch)) > _SAME:
        yield Flaw(row, "size", f"A campaign's batches are of size Max batch, {full:g}. Mend it.")


def _campaign_flaws(campaigns: list[FixedCampaign], plant: Plant) -> Iterator[Flaw]:
    named: dict[str, Fixed] = {}
    for campaign in campaigns:
        mode, first = campaign.mode, campaign.rows[0]
        if first.campaign and (other := named.setdefault(first.campaign, first)) is not first:
            message = "A campaign keeps to one task and routing. Give this one another name."
            yield Flaw(first, "campaign", message, other)
        for before, row in pairwise(campaign.rows):
            if abs(row.start - (due := before.start + mode.duration)) > _SAME:
                message = f"The batch after {before.id} starts at {due:g}, one Duration later."
                yield Flaw(row, "start", f"{message} Mend it, or give it another Campaign.")
            elif before.cleaning:
                yield Flaw(before, "cleaning", "Only a campaign's last batch is cleaned. Clear it.")
        since = max(0.0, campaign.start - mode.setup) if campaign.start > 0 else 0.0
        until = campaign.end + max(mode.cleaning, campaign.cleaning)
        for stop in Calendar.of(plant, mode.unit).stops(since + _SAME, until - _SAME)[:1]:
            message = (
                f"Its campaign holds {mode.unit} from {since:g} to {until:g}, but there is "
                f"Downtime from {stop.start:g} to {stop.end:g}. Move the one or the other."
            )
            yield Flaw(first, "start", message)


def _overlaps(campaigns: list[FixedCampaign], plant: Plant) -> Iterator[Flaw]:
    by_unit = defaultdict(list)
    for campaign in campaigns:
        for unit in plant.units_of(campaign.mode.unit):
            by_unit[unit].append(campaign)
    clashes = {}
    for unit, own in by_unit.items():
        for first, second in pairwise(own):
            free, since = first.end + first.cleaning, second.start
            if first.mode != second.mode:
                free, since = max(free, first.end + first.mode.cleaning), since - second.mode.setup
            if since < free - _SAME:
                message = (
                    f"Its campaign needs {unit} from {since:g}, but that of {first.rows[0].id} "
                    f"holds it until {free:g}. Move or remove one."
                )
                clashes[second.rows[0].id] = Flaw(second.rows[0], "start", message, first.rows[0])
    yield from clashes.values()
