"""Where a walk begins: a batching in whole trains.

This is the model of `totals` with trains for batches. It is built without Pyomo, as a search
solves it many times.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pyomo_process.plant import Fixed
from pyomo_process.plant.copies import pools
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Program, Vector

from ..cautions import Caution, recycled_materials
from ..lead_times import earliest_starts
from .kernel.tables import FREE, OUTSIDE
from .lists import Entry, Group
from .network import Encoding

MOST_TRAINS = 50_000


class TooManyBatchesError(Exception):
    pass


class TrainBatching:
    """Equal trains of each variant that meet the demand with the least load.

    Load is that of the busiest unit, plus some of every variant's, weighted by `prices`.
    """

    def __init__(
        self, encoding: Encoding, caution: Caution, prices: Vector, given: Sequence[Entry] = ()
    ) -> None:
        """The trains that are `given` stay as they are, and only the rest is sought."""
        self._encoding, self._network, self._caution = encoding, encoding.network, caution
        self._given = given
        program = self._program = Program()
        heads = earliest_starts(encoding.plant)
        possible = {mode.task for mode, head in heads.items() if head < math.inf}
        self._copies = {unit: len(pool) for unit, pool in pools(encoding.plant).items()}
        self._peak = program.column(0, cost=1)
        self._counts: dict[int, int] = {}
        self._totals: dict[int, list[int]] = {}
        for variant, train in enumerate(encoding.trains):
            if all(
                heads.get(mode, 0) < math.inf
                or (self._copies[mode.unit] > 1 and mode.task in possible)
                for mode, _ in train.members
            ):
                self._counts[variant] = program.column(0, integer=True)
                self._totals[variant] = [program.column() for _ in range(train.shape.freedom)]
                self._limit_sizes(variant)
        self._cover_fixed()
        self._balance_tanks()
        self._price_load(prices)

    def solve(self, budget: Budget, gap: float = 0.05) -> list[Group] | None:
        # The search mends a rough batching faster than HiGHS proves a good one.
        outcome = self._program.minimise(
            budget.part(0.9),
            enough=budget.part(0.2, at_most=3),
            mip_rel_gap=gap,
            mip_max_nodes=50,
            mip_allow_restart=False,
        )
        if not (outcome.found or outcome.infeasible):
            outcome = self._program.minimise(budget.part(0.5), mip_max_improving_sols=1)
        return self._groups(outcome.values) if outcome.found else None

    def _total(self, variant: int, rate: int) -> dict[int, float]:
        return dict(zip(self._totals[variant], self._network.rates[rate], strict=False))

    def _limit_sizes(self, variant: int) -> None:
        network, row = self._network, self._network.variants[variant]
        limits = network.limits[row["first_limit"] : row["end_limit"]]
        ranges = [(limit["rate"], limit["low"], limit["high"]) for limit in limits]
        for port in network.ports[row["first_port"] : row["end_port"]]:
            tank = network.tanks[port["tank"]]
            if (
                self._caution.fit_tanks
                and row["role"] == FREE
                and 0 < (room := tank["capacity"] - tank["floor"]) < math.inf
            ):
                ranges.append((port["rate"], -room, room))
        for rate, low, high in ranges:
            total, count = self._total(variant, rate), self._counts[variant]
            self._program.row(0, total | {count: -low}, math.inf)
            if high < math.inf:
                self._program.row(-math.inf, total | {count: -high}, 0)

    def _cover_fixed(self) -> None:
        trains = self._encoding.trains
        holders: dict[Fixed, dict[int, float]] = {fixed: {} for fixed in self._encoding.plant.fixed}
        for variant, count in self._counts.items():
            for fixed in trains[variant].fixed:
                holders[fixed][count] = 1
        given = {fixed for entry in self._given for fixed in trains[entry.variant].fixed}
        for fixed, terms in holders.items():
            self._program.row(wanted := float(fixed not in given), terms, wanted)

    def _balance_tanks(self) -> None:
        network = self._network
        terms: list[dict[int, float]] = [defaultdict(float) for _ in network.tanks]
        without_trains = network.tanks["opening"].copy()
        largest = np.zeros(len(network.tanks))
        for variant, row in enumerate(network.variants):
            for port in network.ports[row["first_port"] : row["end_port"]]:
                typical = network.rates[port["rate"]] @ network.rates[row["centre"]]
                largest[port["tank"]] = max(largest[port["tank"]], typical)
                if variant in self._counts:
                    for column, factor in self._total(variant, port["rate"]).items():
                        terms[port["tank"]][column] += factor
                elif row["role"] == OUTSIDE:
                    without_trains[port["tank"]] += typical
        for variant, point, *_ in self._given:
            row = network.variants[variant]
            for port in network.ports[row["first_port"] : row["end_port"]]:
                without_trains[port["tank"]] += network.rates[port["rate"], : len(point)] @ point
        recycled = recycled_materials(self._encoding.plant)
        for name, row in self._encoding.tanks.items():
            low, high = network.tanks[row]["closing_low"], network.tanks[row]["closing_high"]
            reserve = self._caution.reserve * largest[row] if name in recycled else 0
            low = max(low, min(low + reserve, high))
            self._program.row(low - without_trains[row], terms[row], high - without_trains[row])
            if (shelf_life := network.tanks[row]["shelf_life"]) < math.inf and largest[row] > 0:
                # What is left over must be made last, or it expires.
                for column, factor in terms[row].items():
                    self._program.costs[column] += factor / largest[row] * (shelf_life or 1.0)

    def _price_load(self, prices: Vector) -> None:
        loads: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for variant, count in self._counts.items():
            for mode, _ in self._encoding.trains[variant].members:
                load = (mode.duration + mode.cleaning / 4) / self._copies[mode.unit]
                loads[mode.unit][count] += load
                self._program.costs[count] += (
                    2 * prices[variant] * load / len(self._encoding.plant.units)
                )
        for terms in loads.values():
            self._program.row(-math.inf, terms | {self._peak: -1}, 0)

    def _groups(self, values: Sequence[float]) -> list[Group]:
        counts = {variant: round(values[column]) for variant, column in self._counts.items()}
        if sum(counts.values()) > MOST_TRAINS:
            raise TooManyBatchesError(
                f"The orders need about {sum(counts.values()):,} batches; the search takes up to "
                f"{MOST_TRAINS:,}. Check the units of Quantity and Max batch."
            )
        return [
            (variant, np.array([values[n] for n in self._totals[variant]]) / max(count, 1), count)
            for variant, count in counts.items()
        ]
