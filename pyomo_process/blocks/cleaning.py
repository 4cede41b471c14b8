"""Batches on units in continuous time, with the cleaning between them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.plant import Changeover, InputError, Mode, Plant
from pyomo_process.plant.assembly import Record

from .arguments import ensure_buildable, ensure_known, listed, number, part_of_a_plant
from .disjunctions import add_disjunctions
from .sequencing import Shortcuts, changeover_time, idle_cleaning
from .succession import Succession

Cleaning: Any


@declare_custom_block(name="Cleaning")
class CleaningData(BlockData):
    """Unit assignment, sequencing and cleaning as disjunctions (after Neumann, Schwindt and
    Trautmann, 2002). Transform them with `gdp.bigm` or `gdp.hull`.

        start[b], end[b], makespan   from 0 to the horizon;  on_unit[b, u]   binary

        assignment[b]:   for one unit u, [on_unit[b, u] = 1, end[b] = start[b] + duration]
        sequence[a, b]:  [a and b share no unit], or on one unit, in either order, one of
            "cleaned"    start[b] >= end[a] + max(changeover, a's cleaning if clean when idle)
            "at once"    start[b] = end[a], where only standing idle would call for a cleaning
            "later"      another batch runs between them, where that can be the quicker way
        makespan >= end[b] + cleaning, for the last batch on each unit

    The changeover is that of a `Changeover` row. Without one it is a's cleaning if b has a higher
    grade or, where either has no grade, if b is another task.

    Where a mode has a max_wait or a campaign, `sequence[a]` chooses a's direct successor instead;
    see `Succession`.
    """

    def build(
        self,
        batches: Mapping[str, Iterable[Mode]],
        *,
        horizon: float,
        changeovers: Iterable[Changeover] = (),
        clean_when_idle: Collection[str] = (),
        in_order: Iterable[Sequence[str]] = (),
    ) -> None:
        """`batches` gives each batch's name the modes that it may run in, one for each unit.

        `clean_when_idle` names units. Each list of names in `in_order` starts in that order:
        listing batches that are alike spares the solver their permutations.
        """
        ensure_buildable(self)
        modes = _modes_by_batch(batches)
        distinct = dict.fromkeys(mode for options in modes.values() for mode in options.values())
        records: list[Record] = [*distinct, *listed("changeovers", changeovers, Changeover)]
        plant = part_of_a_plant(records, listed("clean_when_idle", clean_when_idle, str))
        horizon = number("horizon", horizon, above=0)
        chains = [
            listed("Each list of in_order", chain, str)
            for chain in listed("in_order", in_order, object)
        ]
        for name in (name for chain in chains for name in chain):
            ensure_known("batch", name, modes)

        self.build_unchecked(plant, modes, horizon, chains)

    def build_unchecked(
        self,
        plant: Plant,
        modes: dict[str, dict[str, Mode]],
        horizon: float,
        chains: list[list[str]],
    ) -> None:
        """As `build`, for arguments that are known to be sound."""
        distinct = dict.fromkeys(mode for options in modes.values() for mode in options.values())
        if plant.downtime or plant.fixed or any(m.max_wait or m.campaign for m in distinct):
            Succession(self, plant, modes, horizon).build(chains)
            return
        self.plant, self.modes = plant, modes
        shortcuts = {
            unit: Shortcuts(plant, [mode for mode in distinct if mode.unit == unit])
            for unit in plant.units
        }
        self._add_assignment(horizon)
        self._add_sequence(shortcuts, chains)
        self._add_neighbours(shortcuts)

    def _add_assignment(self, horizon: float) -> None:
        self.start = pyo.Var(list(self.modes), bounds=(0, horizon))
        self.end = pyo.Var(list(self.modes), bounds=(0, horizon))
        self.makespan = pyo.Var(bounds=(0, horizon))
        pairs = [(batch, unit) for batch, units in self.modes.items() for unit in units]
        self.on_unit = pyo.Var(pairs, domain=pyo.Binary)
        self.rules = pyo.ConstraintList()
        choices, loads = {}, defaultdict(list)
        for batch, modes in self.modes.items():
            length = self.end[batch] - self.start[batch]
            choices[batch] = {
                (batch, unit): [self.on_unit[batch, unit] == 1, length == mode.duration]
                for unit, mode in modes.items()
            }
            self.rules.add(sum(self.on_unit[batch, unit] for unit in modes) == 1)
            # Implied, like the loads below, but big-M would lose it in the relaxation.
            self.rules.add(length >= min(mode.duration for mode in modes.values()))
            for unit, mode in modes.items():
                loads[unit].append(mode.duration * self.on_unit[batch, unit])
        for load in loads.values():
            self.rules.add(self.makespan >= sum(load))
        add_disjunctions(self, "assignment", "runs_on", choices)

    def _add_sequence(self, shortcuts: Mapping[str, Shortcuts], chains: list[list[str]]) -> None:
        for first, second in (pair for chain in chains for pair in pairwise(chain)):
            self.rules.add(self.start[first] <= self.start[second])
        ruled_out = {(b, a) for chain in chains for a, b in combinations(chain, 2)}
        choices = {}
        for a, b in combinations(self.modes, 2):
            if not (shared := [unit for unit in self.modes[a] if unit in self.modes[b]]):
                continue
            options: dict[tuple[Any, ...], list[Any]] = {}
            for first, second in ((a, b), (b, a)):
                for unit in shared if (first, second) not in ruled_out else ():
                    options |= self._ways_to_follow(first, second, unit, shortcuts[unit])
            if len(self.modes[a]) > 1 or len(self.modes[b]) > 1 or not options:
                apart = [self.on_unit[a, unit] + self.on_unit[b, unit] <= 1 for unit in shared]
                options[a, b, "", "apart"] = apart
            choices[a, b] = options
        add_disjunctions(self, "sequence", "follows", choices)

    def _ways_to_follow(
        self, a: str, b: str, unit: str, shortcuts: Shortcuts
    ) -> dict[tuple[str, ...], list[Any]]:
        first, second = self.modes[a][unit], self.modes[b][unit]
        change = changeover_time(self.plant, first, second)
        wait = max(change, idle_cleaning(self.plant, first))
        gap, ways = self.start[b] - self.end[a], {}
        if wait < math.inf:
            ways["cleaned"] = gap >= wait
        if change == 0 < wait:
            ways["at once"] = gap == 0
        if shortcuts.detour[first, second] < wait:
            ways["later"] = gap >= shortcuts.detour[first, second]
        both = [self.on_unit[batch, unit] == 1 for batch in (a, b) if len(self.modes[batch]) > 1]
        return {(a, b, unit, way): [rule, *both] for way, rule in ways.items()}

    def _add_neighbours(self, shortcuts: Mapping[str, Shortcuts]) -> None:
        """What depends on a batch's place on its unit, which the chosen disjuncts add up to."""
        earlier, later = defaultdict(list), defaultdict(list)
        for (a, b, unit, _), disjunct in self.follows.items():
            later[a, unit].append(disjunct.binary_indicator_var)
            earlier[b, unit].append(disjunct.binary_indicator_var)
        for (a, b, unit, way), disjunct in self.follows.items():
            if way == "later":
                relaxed = (len(self.modes) + 1) * (1 - disjunct.binary_indicator_var)
                self.rules.add(sum(earlier[b, unit]) - sum(earlier[a, unit]) >= 2 - relaxed)
        for batch, modes in self.modes.items():
            least = {unit: shortcuts[unit].wind_down[mode] for unit, mode in modes.items()}
            wind_down = sum(time * self.on_unit[batch, unit] for unit, time in least.items())
            self.rules.add(self.makespan >= self.end[batch] + wind_down)
            for unit, mode in modes.items():
                if least[unit] < mode.cleaning:
                    is_last = self.on_unit[batch, unit] - sum(later[batch, unit])
                    self.rules.add(self.makespan >= self.end[batch] + mode.cleaning * is_last)


def _modes_by_batch(batches: Any) -> dict[str, dict[str, Mode]]:
    if not (isinstance(batches, Mapping) and all(isinstance(name, str) for name in batches)):
        raise InputError("batches must map each batch's name to a list of Mode.")
    modes = {}
    for name, given in batches.items():
        options = listed(f"batches[{name!r}]", given, Mode)
        modes[name] = {mode.unit: mode for mode in options}
        if not options or len(modes[name]) < len(options):
            raise InputError(f"batches[{name!r}] must list at least one Mode, and one for a unit.")
    return modes
