"""A plan as one planner may see it. Of other plants, that is products and times, but no units."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo_process.planning.conflicts import Conflict, Effect, conflicts
from pyomo_process.planning.items import Job
from pyomo_process.planning.plan import Plan
from pyomo_process.planning.planners import Planner
from pyomo_process.planning.promising import PROBLEMS
from pyomo_process.planning.settling import followed_by_their_like
from pyomo_process.planning.sheets import sheets_of
from pyomo_process.plant.calendar import Calendar
from pyomo_process.schedule.book_rules import setups_of

Json = dict[str, Any]
_MOST_CONFLICTS, _MOST_STOPS = 300, 1000


class View:
    def __init__(self, plan: Plan, planner: Planner) -> None:
        self._plan, self._layout = plan, plan.layout
        self._visible, self._editable = planner.visible(plan), planner.editable(plan)

    @property
    def is_whole(self) -> bool:
        return self._visible == set(self._layout.all_sites)

    def chart(self) -> bytes:
        """As JSON. Planners with the same plants share it."""
        made, key = (
            self._plan.derived(_charts),
            (*sorted(self._visible), None, *sorted(self._editable)),
        )
        if key not in made:
            made[key] = json.dumps(self._chart(), separators=(",", ":"), allow_nan=False).encode()
        return made[key]

    def _chart(self) -> Json:
        plan, plant, layout = self._plan, self._plan.copied, self._layout
        units = [name for name, site in layout.site_of.items() if site in self._visible]
        numbers = {name: number for number, name in enumerate(units)}
        rows = {r: [numbers[u] for u in held if u in numbers] for r, held in layout.units.items()}
        rows |= {name: [number] for name, number in numbers.items()}
        horizon = (plant.problem == "lot-sizing" and plant.horizon) or 0.0
        span = max([plan.schedule.makespan, horizon, *plan.departures.values()]) or 1.0
        found = conflicts(plan) if plan.jobs else []
        return {
            "name": plant.name,
            "problem": plant.problem,
            "promises": plant.problem in PROBLEMS,
            "timeUnit": plant.time_unit,
            "start": plant.start and plant.start.isoformat(),
            "step": layout.step,
            "span": span,
            "now": plan.now,
            "inputs": list(self._inputs()),
            "sheets": list(sheets_of(plan)),
            "whole": self.is_whole,
            "sites": layout.all_sites,
            "editable": [site for site in layout.all_sites if site in self._editable],
            "units": [[name, layout.site_of[name]] for name in units],
            "tasks": {n: [f.material for f in task.outputs] for n, task in plant.tasks.items()},
            "materials": [
                [n, layout.homes.get(n), m.unlimited] for n, m in plant.materials.items()
            ],
            "jobs": [self._bar(job, rows[job.unit]) for job in plan.jobs.values()],
            "spells": [
                [kind, rows[unit], start, end]
                for kind, unit, start, end in self._spells(units, 2 * span)
                if rows.get(unit) and end > start
            ],
            "orders": [
                [x.order, x.material, x.quantity, order.due, x.time, order.forecast]
                for x in plan.schedule.deliveries
                for order in [plant.orders[x.order]]
            ],
            "conflicts": self.conflicts(found),
            "conflictCount": len(found),
        }

    def _inputs(self) -> set[str]:
        """What the planner's own plants take."""
        tasks, sites = self._plan.copied.tasks.values(), self._layout.sites
        ours = (task for task in tasks if any(sites[unit] & self._editable for unit in task.modes))
        return {flow.material for task in ours for flow in task.inputs}

    def _bar(self, job: Job, rows: list[int]) -> list[Any]:
        first, label = job.batches[0], self._plan.label(job.key)
        figures = job.start, job.end, len(job.batches), first.order
        return [job.key, label, job.task, *figures, rows, self._state(job), self._is_ours(job)]

    def _state(self, job: Job) -> str:
        if job.started:
            return "started"
        return "fixed" if job.key in self._plan.fixed_keys else "pinned" if job.pinned else ""

    def _is_ours(self, job: Job) -> bool:
        return self._layout.sites[job.unit] <= self._editable

    def _spells(self, units: list[str], until: float) -> Iterator[tuple[str, str, float, float]]:
        plan, plant = self._plan, self._plan.copied
        for unit in units if plant.downtime else ():
            stops = Calendar.of(plant, unit).stops(0, until)[:_MOST_STOPS]
            yield from (("down", unit, stop.start, stop.end) for stop in stops)
        yield from (("cleaning", each.unit, each.start, each.end) for each in plan.cleanings)
        yield from (
            ("setup", x.batch.unit, x.start, x.end) for x in setups_of(plant, plan.schedule)
        )
        saved = set(plan.derived(followed_by_their_like).values()) if plan.is_network else None
        for job in (
            job for job in plan.jobs.values() if saved is not None and job.key not in saved
        ):
            yield "setup", job.unit, job.start - plan.mode(job).setup, job.start

    def job(self, key: str) -> Json:
        plan = self._plan
        job = plan.jobs[plan.job(key).key]
        routings = plan.copied.tasks[job.task].modes
        return {
            "key": job.key,
            "place": self.place(job.unit),
            "routings": [
                [routing, self._layout.units[routing]]
                for routing in routings
                if self._layout.sites[routing] <= self._visible
            ],
            "batches": [
                {
                    name: getattr(batch, name)
                    for name in ("id", "start", "end", "size", "inputs", "outputs")
                }
                for batch in job.batches
            ],
        }

    def place(self, routing: str) -> str:
        sites = self._layout.sites[routing]
        return routing if sites <= self._visible else ", ".join(sorted(sites))

    def stock(self, material: str) -> Json:
        plan, record = self._plan, self._plan.plant.materials[material]
        levels = [(max(x.time, 0), round(x.stock, 6)) for x in plan.levels(material)]
        return {
            "levels": [] if record.unlimited else [(0, record.initial), *levels],
            "least": record.safety_stock,
            "most": record.capacity if record.capacity < math.inf else None,
        }

    def conflicts(self, found: Iterable[Conflict]) -> list[Json]:
        return [self._conflict(each) for each in list(found)[:_MOST_CONFLICTS]]

    def _conflict(self, conflict: Conflict) -> Json:
        job, text = self._plan.jobs.get(conflict.job or ""), str(conflict)
        sites = self._layout.sites[job.unit] if job else set(self._layout.all_sites)
        if conflict.blocking and not sites <= self._visible:
            text = f"A clash in {', '.join(sorted(sites)) if job else 'another plant'}"
        return {
            "text": text,
            "time": conflict.violation.time,
            "blocking": conflict.blocking,
            "job": conflict.job,
            "material": conflict.material,
        }

    def effect(self, effect: Effect) -> Json:
        return {
            "broken": self.conflicts(effect.broken),
            "mended": effect.mended,
            "delays": list(effect.delays.items()),
        }


def _charts(_: Plan) -> dict[tuple[str | None, ...], bytes]:
    return {}
