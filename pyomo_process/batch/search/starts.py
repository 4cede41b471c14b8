"""Where a walk begins: a batching in whole trains, listed so that all tasks advance together."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import minimise

from ..lead_times import earliest_starts
from .network import Encoding
from .shapes import Vector


class Entry(NamedTuple):
    """One train of a list."""

    variant: int
    coordinates: Vector
    tight: bool = False


@dataclass(frozen=True)
class Caution:
    """Restrictions that cost some workload but make a batching easier to schedule."""

    fit_tanks: bool = False
    """No train moves more than the tank holds, so none depends on another's exact timing."""
    reserve: float = 0.0
    """Batches' worth of a recycled material to be left over: the last come too late for reuse."""


def batch_trains(
    encoding: Encoding, caution: Caution, prices: Vector, budget: Budget
) -> list[Entry] | None:
    """Equal trains of each variant that meet the demand with the least load.

    Load is that of the busiest unit, plus a little of every variant's, weighted by `prices`.
    """
    network = encoding.network
    heads = earliest_starts(encoding.plant)
    usable = [
        variant
        for variant, train in enumerate(encoding.trains)
        if all(heads[mode] < math.inf for mode, _ in train.members)
    ]
    axes = [(v, axis) for v in usable for axis in range(network.variants[v]["freedom"])]
    model = pyo.ConcreteModel()
    model.count = pyo.Var(usable, domain=pyo.NonNegativeIntegers)
    model.total = pyo.Var(axes, initialize=0)
    model.peak = pyo.Var(domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    _limit_sizes(model, encoding, caution)
    if not _balance_tanks(model, encoding, caution):
        return None
    _minimise_load(model, encoding, prices)
    # The search mends a rough batching faster than HiGHS proves a good one.
    outcome = minimise(model, budget.part(0.1, at_most=2), mip_rel_gap=0.02, mip_max_nodes=200)
    if not (outcome.found or outcome.infeasible):
        outcome = minimise(model, budget.part(0.5), mip_max_improving_sols=1)
    return _listed(model, encoding) if outcome.found else None


def _total(model: Any, encoding: Encoding, variant: int, rate: int) -> Any:
    rates = encoding.network.rates[rate]
    return sum(float(rates[axis]) * model.total[variant, axis] for axis in np.flatnonzero(rates))


def _limit_sizes(model: Any, encoding: Encoding, caution: Caution) -> None:
    network = encoding.network
    for variant, count in model.count.items():
        row = network.variants[variant]
        limits = network.limits[row["first_limit"] : row["end_limit"]]
        ranges = [(limit["rate"], limit["low"], limit["high"]) for limit in limits]
        if caution.fit_tanks:
            for port in network.ports[row["first_port"] : row["end_port"]]:
                room = network.tanks[port["tank"]]["capacity"] - network.tanks[port["tank"]]["floor"]
                ranges += [(port["rate"], -room, room)] if 0 < room < math.inf else []
        for rate, low, high in ranges:
            if network.rates[rate].any():
                total = _total(model, encoding, variant, rate)
                model.rules.add(total >= float(low) * count)
                if high < math.inf:
                    model.rules.add(total <= float(high) * count)


def _balance_tanks(model: Any, encoding: Encoding, caution: Caution) -> bool:
    """False if some tank is out of bounds and no train can change that."""
    network = encoding.network
    closing: list[Any] = [float(opening) for opening in network.tanks["opening"]]
    largest = np.zeros(len(closing))
    for variant, row in enumerate(network.variants):
        for port in network.ports[row["first_port"] : row["end_port"]]:
            typical = float(network.rates[port["rate"]] @ network.rates[row["centre"]])
            largest[port["tank"]] = max(largest[port["tank"]], typical)
            if variant in model.count:
                closing[port["tank"]] += _total(model, encoding, variant, port["rate"])
            elif row["due"] >= 0:
                closing[port["tank"]] += typical
    reserves = caution.reserve * largest * _recycled(encoding)
    for level, tank, reserve in zip(closing, network.tanks, reserves, strict=True):
        low, high = float(tank["closing_low"]), float(tank["closing_high"])
        if not isinstance(level, float):
            model.rules.add(pyo.inequality(max(low, min(low + reserve, high)), level, high))
        elif not low - 1e-9 <= level <= high + 1e-9:
            return False
    return True


def _recycled(encoding: Encoding) -> Vector:
    """1 for each tank whose material can come round to it again."""
    plant = encoding.plant
    nodes = {name: node for node, name in enumerate(plant.materials)}
    feeds = np.zeros((len(nodes), len(nodes)))
    for task in plant.tasks.values():
        for source in task.inputs:
            feeds[nodes[source.material], [nodes[flow.material] for flow in task.outputs]] = 1
    _, labels = connected_components(csr_array(feeds), connection="strong")
    in_a_cycle = np.bincount(labels)[labels] > 1
    return np.array([in_a_cycle[nodes[name]] for name in encoding.tanks], float)


def _minimise_load(model: Any, encoding: Encoding, prices: Vector) -> None:
    loads = defaultdict(list)
    priced = []
    for variant, count in model.count.items():
        for mode, _ in encoding.trains[variant].members:
            load = (mode.duration + mode.cleaning / 4) * count
            loads[mode.unit].append(load)
            priced.append(float(prices[variant]) * load)
    for terms in loads.values():
        model.rules.add(sum(terms) <= model.peak)
    model.burden = pyo.Objective(expr=model.peak + 2 * sum(priced) / max(len(loads), 1))


def _listed(model: Any, encoding: Encoding) -> list[Entry]:
    width = encoding.network.rates.shape[1]
    by_progress = []
    for variant, variable in model.count.items():
        count = round(variable.value or 0)
        coordinates = np.zeros(width)
        for axis in range(encoding.trains[variant].shape.freedom):
            coordinates[axis] = model.total[variant, axis].value / max(count, 1)
        entry = Entry(variant, coordinates)
        by_progress += [((number + 0.5) / count, entry) for number in range(count)]
    expected_end = max([model.peak.value or 1.0, *(order.due or 0 for order in encoding.orders)])
    for variant, order in enumerate(encoding.orders, len(encoding.trains)):
        by_progress.append(((order.due or 0) / expected_end, Entry(variant, np.eye(width)[0])))
    return [entry for _, entry in sorted(by_progress, key=lambda pair: pair[0])]
