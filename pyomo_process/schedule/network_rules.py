"""The checker's rules for a production network, in place of 5 to 11.

Of the nine conditions of Berning et al., 2 to 8 are here. Their 1 is rule 12, and their 9 rule 3.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar

from .campaigns import Campaign, campaigns_of
from .data import Cleaning, Schedule
from .stock import SAME_INSTANT
from .unit_rules import stray_cleanings
from .violation import Violation, figure


def network_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    campaigns = campaigns_of(plant, schedule)
    fixed = {(row.task, row.unit, round(row.start, 5)) for row in plant.fixed}
    cleanings = defaultdict(list)
    for cleaning in schedule.cleanings:
        cleanings[cleaning.after].append(cleaning)
    yield from stray_cleanings(plant, schedule)
    yield from _split_campaigns(campaigns)
    for campaign in campaigns:
        is_fixed = (campaign.mode.task, campaign.mode.unit, round(campaign.start, 5)) in fixed
        yield from _rhythm(campaign)
        yield from _cleaned(plant, campaign, cleanings[campaign.batches[-1].id])
        # What a running campaign made before time 0 is not in the schedule.
        if not (is_fixed and campaign.start <= 0):
            yield from _long_enough(campaign)
        if not is_fixed:
            yield from _thawed(plant, campaign)
    yield from _holds(plant, campaigns, schedule.cleanings)


def _split_campaigns(campaigns: list[Campaign]) -> Iterator[Violation]:
    firsts: dict[str, Campaign] = {}
    for campaign in campaigns:
        if (first := firsts.setdefault(campaign.id, campaign)) is not campaign:
            message = (
                f"campaign {first.id} runs {first.mode.task} on {first.mode.unit}, and no other"
            )
            yield Violation(14, message, campaign.batches[0].id, campaign.start, 1)


def _rhythm(campaign: Campaign) -> Iterator[Violation]:
    for before, batch in pairwise(campaign.batches):
        due = before.start + campaign.mode.duration
        if not abs(batch.start - due) <= SAME_INSTANT:
            message = f"in campaign {campaign.id} it must start at {figure(due)}, after {before.id}"
            yield Violation(14, message, batch.id, batch.start, abs(batch.start - due))


def _long_enough(campaign: Campaign) -> Iterator[Violation]:
    count, least = len(campaign.batches), campaign.mode.min_campaign
    if count < least:
        message = (
            f"campaign {campaign.id} has {count} of the {least} batches that it needs at least"
        )
        yield Violation(14, message, campaign.batches[0].id, campaign.start, least - count)


def _thawed(plant: Plant, campaign: Campaign) -> Iterator[Violation]:
    products = [plant.materials[f.material] for f in plant.tasks[campaign.mode.task].outputs]
    last = max(products, key=lambda material: material.frozen_until, default=None)
    until = last.frozen_until if last else 0.0
    if campaign.held_from < until - SAME_INSTANT and (until or campaign.setup):
        what = f"{'the setup for ' if campaign.setup else ''}campaign {campaign.id}"
        why = f"{last.name} is frozen until {figure(until)}" if last and until else "that is past"
        message = f"{what} begins at {figure(campaign.held_from)}, but {why}"
        first = campaign.batches[0].id
        yield Violation(14, message, first, campaign.held_from, until - campaign.held_from)


def _cleaned(plant: Plant, campaign: Campaign, cleanings: list[Cleaning]) -> Iterator[Violation]:
    given = dict.fromkeys(campaign.units, 0.0)
    for cleaning in (c for c in cleanings if abs(c.start - campaign.end) <= SAME_INSTANT):
        for unit in given.keys() & plant.units_of(cleaning.unit):
            given[unit] = max(given[unit], cleaning.end - cleaning.start)
    unit, least = min(given.items(), key=lambda item: item[1])
    if least < campaign.cleaning - SAME_INSTANT:
        message = (
            f"{unit} needs {figure(campaign.cleaning)} {plant.time_unit} of cleaning as campaign "
            f"{campaign.id} ends, but gets {figure(least)}"
        )
        yield Violation(
            5, message, campaign.batches[-1].id, campaign.end, campaign.cleaning - least
        )


def _holds(
    plant: Plant, campaigns: list[Campaign], cleanings: tuple[Cleaning, ...]
) -> Iterator[Violation]:
    """Two that clash on several units are told once."""
    spells = defaultdict(list)
    for each in campaigns:
        for unit in each.units:
            spells[unit].append(
                (each.held_from, each.end, each.batches[0].id, f"campaign {each.id}")
            )
    for spell in cleanings:
        for unit in plant.units_of(spell.unit):
            label = f"the cleaning after {spell.after}"
            spells[unit].append((spell.start, spell.end, spell.after, label))
    found: dict[tuple[str, str], Violation] = {}
    stopping = {row.name for row in plant.downtime}
    for unit, own in spells.items():
        calendar = Calendar.of(plant, unit) if unit in stopping else None
        busy_until, busy_with = -math.inf, ""
        for start, end, batch, label in sorted(own):
            if (overlap := min(busy_until, end) - start) > SAME_INSTANT:
                message = f"{label} needs {unit} while that is busy with {busy_with}"
                found.setdefault((label, busy_with), Violation(5, message, batch, start, overlap))
            if end > busy_until:
                busy_until, busy_with = end, label
            if calendar and end - start > SAME_INSTANT:
                for stop in calendar.stops(max(start, 0) + SAME_INSTANT, end - SAME_INSTANT)[:1]:
                    down = f"from {figure(stop.start)} to {figure(stop.end)}"
                    message = f"{label} needs {unit} while that is down, {down}"
                    time = max(start, stop.start)
                    found[label, ""] = Violation(8, message, batch, time, min(end, stop.end) - time)
    yield from found.values()
