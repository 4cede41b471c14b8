"""What the reports show of a production network: plants, campaigns and early warnings."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pyomo_process.campaigns.shortages import shortages
from pyomo_process.plant import Plant
from pyomo_process.plant.networks import homes
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.campaigns import Campaign, campaigns_of
from pyomo_process.schedule.weighted import weighted_terms
from pyomo_process.workbook.cells import Clock

from .charts import Bar, Charts, Tank, brief, last_time

_MOST_UNITS_SHOWN_AT_ONCE = 60
_MEASURES = {
    **dict.fromkeys(("stock", "earliness", "tardiness"), "quantity × {}"),
    **dict.fromkeys(("setup", "cleanup"), "units × {}"),
    "makespan": "{}",
    "priority": "ranks below the first choice",
}


class TermRow(NamedTuple):
    name: str
    amount: float
    measure: str
    weight: float
    counted: float


class Site(NamedTuple):
    name: str
    caption: str
    units: list[str]
    stocks: list[Tank]


def terms(plant: Plant, schedule: Schedule) -> list[TermRow]:
    return [
        TermRow(
            name.capitalize(),
            round(amount, 6),
            _MEASURES[name].format(plant.time_unit),
            getattr(plant, f"{name}_weight"),
            round(counted, 6),
        )
        for name, amount, counted in weighted_terms(plant, schedule)
    ]


def shortage_warnings(plant: Plant) -> list[str]:
    clock = Clock(plant.start, plant.time_unit)

    def when(time: float) -> str:
        date = clock.date_of(time)
        return f"{date:%Y-%m-%d}" if date else f"{brief(time)} {plant.time_unit}"

    return [
        f"{material} is short by up to {brief(amount)} from {when(since)}"
        + (f" until {when(until)}." if until < math.inf else ", and no receipt mends it.")
        for material, since, until, amount in (
            shortages(plant) if plant.problem == "campaigns" else ()
        )
    ]


class NetworkCharts(Charts):
    """A bar is a campaign, on each unit of its routing."""

    def __init__(self, plant: Plant, schedule: Schedule, until: float = 0.0) -> None:
        super().__init__(plant, schedule, until)
        self.campaigns = campaigns_of(plant, schedule)
        self.is_small = len(plant.units) <= _MOST_UNITS_SHOWN_AT_ONCE

    def lanes(self) -> dict[str, list[Bar]]:
        lanes = {unit: list(self._stops(unit)) for unit in self._plant.units}
        for campaign in self.campaigns:
            bars = list(self._campaign(campaign))
            for unit in campaign.units:
                lanes[unit] += bars
        for spell in (spell for spell in self._schedule.cleanings if spell.end > spell.start):
            for unit in self._plant.units_of(spell.unit):
                lanes[unit].append(
                    Bar(*self._place(spell.start, spell.end), "", "cleaning", "Cleaning")
                )
        return lanes

    def _campaign(self, campaign: Campaign) -> Iterator[Bar]:
        mode, count = campaign.mode, len(campaign.batches)
        if campaign.setup and campaign.start > 0:
            yield Bar(*self._place(campaign.held_from, campaign.start), "", "setup", "Setup")
        details = (
            f"{campaign.id}: {count} × {brief(mode.max_batch)} on {mode.unit}\n"
            f"{self._period(campaign.start, campaign.end)}"
        )
        kind = "fixed" if (mode.unit, round(campaign.start, 5)) in self._fixed else ""
        place = self._place(campaign.start, campaign.end)
        yield Bar(*place, f"{mode.task} × {count}", kind, details, self.colours[mode.task])

    def sites(self, tanks: list[Tank]) -> Iterator[Site]:
        """Each plant with the stock of what it makes, and then what is bought."""
        units, stocks, home = defaultdict(list), defaultdict(list), homes(self._plant)
        for unit in self._plant.units.values():
            units[unit.plant or ""].append(unit.name)
        for tank in tanks:
            stocks[home.get(tank.name)].append(tank)
        for name, own in units.items():
            caption = f"units: {len(own)}, products: {len(stocks[name])}"
            yield Site(
                name or ("Other units" if len(units) > 1 else "Units"), caption, own, stocks[name]
            )
        if bought := stocks[None]:
            yield Site("Raw materials", f"of limited supply: {len(bought)}", [], bought)


def charts_of(plant: Plant, schedule: Schedule, until: float = 0.0) -> Charts:
    return (NetworkCharts if plant.problem == "campaigns" else Charts)(plant, schedule, until)


def charts_on_one_scale(plant: Plant, results: Mapping[str, Result]) -> dict[str, Charts]:
    schedules = {name: result.schedule or Schedule() for name, result in results.items()}
    until = max(last_time(plant, schedule) for schedule in schedules.values())
    return {name: charts_of(plant, schedule, until) for name, schedule in schedules.items()}
