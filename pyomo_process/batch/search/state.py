"""Allocating an annealer's arrays."""

import math

import numpy as np

from .kernel import tables
from .kernel.annealing import Walk
from .kernel.tables import HEAD, Network, Plan, Timeline


def new_walk(network: Network, slots: int, units: int) -> Walk:
    return Walk(
        trial=_plan(network, slots),
        current=_plan(network, slots),
        best=_plan(network, slots),
        timeline=_timeline(network, slots, units),
        delays=np.zeros(slots, np.int64),
        direction=np.zeros(network.rates.shape[1]),
        settings=np.zeros(1, tables.SETTINGS),
    )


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


def _timeline(network: Network, slots: int, units: int) -> Timeline:
    tanks = len(network.tanks)
    timeline = Timeline(
        cursor=np.zeros(1, tables.CURSOR),
        steps=np.zeros(slots + 1, tables.STEP),
        spells=np.zeros(1 + units + slots * _most(network, "member"), tables.SPELL),
        events=np.zeros(1 + tanks + slots * _most(network, "port"), tables.EVENT),
    )
    timeline.cursor["units"] = units
    for table in (timeline.cursor, timeline.steps):
        table["spells"][0], table["events"][0] = 1 + units, 1 + tanks
    timeline.spells["start"][HEAD] = timeline.spells["end"][HEAD] = -math.inf
    timeline.events["time"][HEAD] = -math.inf
    timeline.events["level"][1 : 1 + tanks] = network.tanks["opening"]
    return timeline
