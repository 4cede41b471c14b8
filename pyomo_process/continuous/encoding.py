"""A plan, as the tables that the kernel reads."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from pyomo_process.blocks.sequencing import changeover_time, modes_by_unit
from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.fixed import end_of
from pyomo_process.solving.compiled.records import Fields, table

from .given import Stream, accounts, given_streams, stream_of, totals
from .kernel import tables
from .kernel.tables import NONE, Problem, State
from .operations import Plan


def encode(plant: Plant, plan: Plan) -> Problem:
    """The plan's series come first, and then the given streams."""
    return _Encoder(plant, plan).problem()


def new_state(problem: Problem) -> State:
    series = problem.series
    count = int(series["count"].sum())
    lots = int((series["count"] * (series["end_entry"] - series["first_entry"])).sum())
    links = int((series["count"] * (series["end_member"] - series["first_member"])).sum())
    current, trial, placed, best = np.zeros((4, count), np.int64)
    return State(
        *(np.zeros(1, tables.CURSOR), current, trial, placed, best),
        operations=np.zeros(count, tables.OPERATION),
        progress=np.zeros(len(series), tables.PROGRESS),
        arcs=np.zeros(lots + links, tables.ARC),
        lots=np.zeros(lots, tables.LOT),
        balances=np.zeros(len(problem.accounts), tables.BALANCE),
        lanes=np.zeros(len(problem.units), tables.LANE),
        overflows=np.zeros(lots, np.int64),
        queue=np.zeros(count + 1, np.int64),
    )


def serial_time(plant: Plant, plan: Plan) -> float:
    """Enough for the operations one by one, after everything that is given."""
    changes = [row.time or 0 for row in plant.changeovers.values() if row.time != math.inf]
    change = max([*changes, *(mode.cleaning for mode in plant.modes())], default=0.0)
    events = [stream.end for stream in given_streams(plant)]
    events += [row.to_time for row in plant.downtime]
    work = sum(series.count * (series.length + change) for series in plan)
    return max([0.0, *events]) + work + 1


class _Encoder:
    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self._plan = plant, plan
        self._modes, self._openings = modes_by_unit(plant), accounts(plant)
        self._serial = serial_time(plant, plan)
        self._penalty = 100 * self._serial
        self._streams = [
            Stream(0.0, each.length, totals(stream_of(plant, run) for run in each.runs_at(0)))
            for each in plan
        ] + given_streams(plant)

    def problem(self) -> Problem:
        units, stops, changes = self._units()
        series, members, entries = self._series()
        accounts, sources = self._accounts(series, entries)
        return Problem(
            aim=table([{"returns": 20 * bool(stops), "penalty": self._penalty}], tables.AIM),
            series=table(series, tables.SERIES),
            members=table(members, tables.MEMBER),
            entries=table(entries, tables.ENTRY),
            accounts=table(accounts, tables.ACCOUNT),
            sources=np.array(sources, np.int64),
            units=table(units, tables.UNIT),
            stops=table(stops, tables.STOP),
            changes=np.array(changes, float),
        )

    def _series(self) -> tuple[list[Fields], list[Fields], list[Fields]]:
        units = {name: number for number, name in enumerate(self._plant.units)}
        numbers = {key: number for number, key in enumerate(self._openings)}
        series: list[Fields] = []
        members: list[Fields] = []
        entries: list[Fields] = []
        first, families = 0, self._families()
        for number, (start, end, amounts) in enumerate(self._streams):
            row = {"first_member": len(members), "first_entry": len(entries), "first": first}
            planned = self._plan[number] if number < len(self._plan) else None
            for mode in (run.mode for run in (planned.whole if planned else ())):
                own = self._modes[mode.unit].index(mode)
                members.append({"unit": units[mode.unit], "mode": own, "cleaning": mode.cleaning})
            entries += [
                {"account": numbers[name, sign], "amount": sign * amount}
                for name, amount in amounts.items()
                for sign in (1, -1)
                if (name, sign) in numbers and abs(amount) > 1e-9
            ]
            row |= {"end_member": len(members), "end_entry": len(entries)}
            row |= {"count": planned.count if planned else 1, "family": families[number]}
            times = {"release": start, "deadline": math.inf if planned else start}
            series.append(row | times | {"length": end - start})
            first += row["count"]
        return series, members, entries

    def _families(self) -> list[int]:
        """Series that a material links."""
        parents = list(range(len(self._streams)))

        def root(number: int) -> int:
            while parents[number] != number:
                parents[number] = parents[parents[number]]
                number = parents[number]
            return number

        firsts: dict[str, int] = {}
        for number, stream in enumerate(self._streams):
            for name in stream.amounts:
                parents[root(number)] = root(firsts.setdefault(name, number))
        return [root(number) for number in range(len(parents))]

    def _accounts(
        self, series: list[Fields], entries: list[Fields]
    ) -> tuple[list[Fields], list[int]]:
        sides = defaultdict(list)
        for number, row in enumerate(series):
            for entry in entries[row["first_entry"] : row["end_entry"]]:
                sides[entry["account"], entry["amount"] > 0].append((number, entry["amount"]))
        rows: list[Fields] = []
        sources: list[int] = []
        lots = 0
        for account, ((_, sign), opening) in enumerate(self._openings.items()):
            row = {"opening": opening, "is_room": sign < 0, "first_source": len(sources)}
            sources += [number for number, _ in sides[account, True]]
            for field, gives in (("first_gift", True), ("first_claim", False)):
                row[field] = lots
                lots += sum(series[number]["count"] for number, _ in sides[account, gives])
            total = sum(series[n]["count"] * amount for n, amount in sides[account, True])
            rows.append(row | {"end_source": len(sources), "tolerance": 5e-7 + 1e-11 * total})
        return rows, sources

    def _units(self) -> tuple[list[Fields], list[Fields], list[float]]:
        plant = self._plant
        units: list[Fields] = []
        stops: list[Fields] = []
        changes: list[float] = []
        period = max((row.repeat_every or 0 for row in plant.downtime), default=0)
        far = min(20 * self._serial, self._serial + period * sum(s.count for s in self._plan))
        for name, modes in self._modes.items():
            unit = {"first_stop": len(stops), "first_change": len(changes), "width": len(modes)}
            spans = [(0.0, 0.0), *Calendar.of(plant, name).open_spans(0, far + 2 * period)]
            own = [(a, b, NONE) for (_, a), (b, _) in pairwise(spans) if a < b]
            own += [
                (
                    b.start,
                    end_of(plant, b) + b.cleaning,
                    modes.index(plant.tasks[b.task].modes[name]),
                )
                for b in plant.fixed
                if b.unit == name
            ]
            stops += [{"start": a, "end": b, "mode": mode} for a, b, mode in sorted(own)]
            # A forbidden pair takes very long, so that the search has a way out of it.
            times = (changeover_time(plant, a, b) for a in modes for b in modes)
            changes += [min(time, self._penalty) for time in times]
            units.append(unit | {"end_stop": len(stops)})
        return units, stops, changes
