"""Allocating an annealer's arrays."""

import math

import numpy as np

from .kernel import tables
from .kernel.annealing import Walk
from .kernel.site.calendars import MOST_SPANS
from .kernel.site.tables import BOUND, FIT, Site
from .kernel.tables import HEAD, Network, Plan, Timeline
from .network import Encoding


def new_state(encoding: Encoding, slots: int) -> tuple[Site | None, Walk]:
    network, site = encoding.network, encoding.site
    walk = Walk(
        trial=_plan(network, slots),
        current=_plan(network, slots),
        best=_plan(network, slots),
        timeline=_timeline(network, site, slots, len(encoding.plant.units)),
        delays=np.zeros(slots + 1, np.int64),
        direction=np.zeros(network.rates.shape[1]),
        settings=np.zeros(1, tables.SETTINGS),
    )
    if site is not None:
        members = max(_most(network, "member"), 1)
        site = site._replace(
            bounds=np.zeros(members, BOUND),
            pushed=np.zeros((slots, members), BOUND),
            fits=np.zeros(len(walk.timeline.spells), FIT),
        )
    return site, walk


def _most(network: Network, kind: str) -> int:
    variants = network.variants
    return int(max(variants[f"end_{kind}"] - variants[f"first_{kind}"], default=0))


def _plan(network: Network, slots: int) -> Plan:
    return Plan(
        tally=np.zeros(1, tables.TALLY),
        order=np.arange(slots, dtype=np.int64),
        trains=np.zeros(slots, tables.TRAIN),
        coordinates=np.zeros((slots, network.rates.shape[1])),
        amounts=np.zeros((slots, _most(network, "port"))),
        closing=np.zeros(len(network.tanks)),
    )


def _timeline(network: Network, site: Site | None, slots: int, units: int) -> Timeline:
    tanks, members = len(network.tanks), network.members
    chains = tanks + (0 if site is None else len(site.resources))
    spells = units + slots * _most(network, "member")
    # A spell books its run's spans, and up to two cleanings.
    spans = 2 + (MOST_SPANS if members["interruptible"].any() else 1)
    bookings = 2 * spans * spells * int(max(members["end_need"] - members["first_need"]))
    events = chains + tanks + slots * _most(network, "port") + bookings
    timeline = Timeline(
        cursor=np.zeros(1, tables.CURSOR),
        steps=np.zeros(slots + 1, tables.STEP),
        spells=np.zeros(1 + spells, tables.SPELL),
        events=np.zeros(1 + events, tables.EVENT),
    )
    timeline.cursor["units"] = units
    for table in (timeline.cursor, timeline.steps):
        table["spells"][0], table["events"][0] = 1 + units, 1 + chains
    timeline.spells["start"][HEAD] = timeline.spells["end"][HEAD] = -math.inf
    timeline.events["time"][HEAD] = -math.inf
    timeline.events["level"][1 : 1 + tanks] = network.tanks["opening"]
    return timeline
