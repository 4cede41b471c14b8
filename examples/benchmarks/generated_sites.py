"""Generated plants with a real site's rules, which are feasible by construction.

Each rule is tried on a generated plant, as tight as its witness allows. It stays only if the
witness still passes the checker.
"""

import math
import random
from collections.abc import Callable
from dataclasses import replace

from generated import generated_plant

import pyomo_process as pp
from pyomo_process.blocks.runs import runs_in, schedule_of
from pyomo_process.plant.assembly import assemble, records_of
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.validation import validate
from pyomo_process.schedule.lots import pegs
from pyomo_process.schedule.stock import stock_profiles
from pyomo_process.schedule.usage import resource_loads


def generated_site(seed: int, **size: int) -> tuple[pp.Plant, pp.Schedule]:
    site = _Site(*generated_plant(seed, **size), random.Random(f"site {seed}"))
    for rule in (
        site.wait, site.pause, site.stop, site.shift, site.resource, site.receipt, site.ages,
        site.campaign, site.last_task, site.deadline,
    ):  # fmt: skip
        for _ in range(site.random.choice([0, 1, 2, 4])):
            rule()
    for rule in (site.copies, site.fix, site.roll_forward, site.tardiness):
        if site.random.random() < 0.35:
            rule()
    return site.plant, site.witness


class _Site:
    def __init__(self, plant: pp.Plant, witness: pp.Schedule, chance: random.Random) -> None:
        self.plant, self.witness, self.random = plant, witness, chance

    def attempt(
        self,
        swaps: dict | None = None,
        added: tuple = (),
        edit: Callable = lambda runs: runs,
        **settings: object,
    ) -> bool:
        """Replace and add records, and `edit` the witness's runs."""
        kept = ((swaps or {}).get(record, record) for record in records_of(self.plant))
        old = {name: getattr(self.plant, name) for name in ("name", "horizon", "objective")}
        plant = assemble([*filter(None, kept), *added], **old | settings)
        try:
            validate(plant)
        except pp.InputError:
            return False
        runs, frame = runs_in(with_copies(self.plant), self.witness)
        copied = with_copies(plant)
        runs = [
            run._replace(mode=copied.tasks[run.mode.task].modes[run.mode.unit], cleaning=None)
            for run in edit(runs)
        ]
        orders = frame.deliveries if plant.objective == "tardiness" else {}
        witness = schedule_of(copied, runs, frame._replace(deliveries=orders, first_cleanings={}))
        if sound := not pp.check(plant, witness):
            self.plant, self.witness = plant, witness
        return sound

    def batch(self) -> tuple[pp.schedule.Batch, pp.Mode]:
        batch = self.random.choice(self.witness.batches)
        return batch, self.plant.tasks[batch.task].modes[batch.unit]

    def time(self) -> int:
        return self.random.randint(0, math.ceil(self.witness.makespan))

    def wait(self) -> None:
        if (mode := self.batch()[1]).duration > 1 and not mode.max_wait:
            longest = self.random.choice([1, 3, math.inf])
            self.attempt(
                {mode: replace(mode, duration=round(mode.duration - 1, 2), max_wait=longest)}
            )

    def pause(self) -> None:
        batch, mode = self.batch()
        if mode.duration >= 3:
            stop = pp.Downtime(name=mode.unit, from_time=batch.start + 1, to_time=batch.start + 2)
            pausing = replace(mode, duration=round(mode.duration - 1, 2), interruptible=True)
            waiting = replace(pausing, max_wait=mode.max_wait + 1)
            self.attempt({mode: pausing}, (stop,)) or self.attempt({mode: waiting}, (stop,))

    def stop(self, period: int | None = None) -> None:
        for length in (8, 8, 5, 5, 3, 3, 2, 2, 1, 1, 1, 1):
            name, start = self.batch()[0].unit, self.time() % (period or math.inf)
            row = pp.Downtime(
                name=name, from_time=start, to_time=start + length, repeat_every=period
            )
            if self.attempt(added=(row,)):
                return

    def shift(self) -> None:
        self.stop(24)

    def resource(self) -> None:
        name = f"Crew{len(self.plant.resources) + 1}"
        needs = [
            pp.Need(task=task, resource=name, amount=self.random.randint(1, 3), during=during)
            for task in self.plant.tasks
            for during in ("run", "cleaning")
            if self.random.random() < 0.4
        ]
        self.attempt(added=(ample := pp.Resource(name=name, capacity=1000), *needs))
        peak = max(load.needed for load in resource_loads(self.plant, self.witness)[name])
        self.attempt({ample: replace(ample, capacity=(peak := max(peak, 3)))})
        for period in (24, 24, None, None):
            start, less = self.time() % (period or math.inf), self.random.randint(0, peak - 1)
            row = pp.Downtime(
                name=name, from_time=start, to_time=start + 6, repeat_every=period, capacity=less
            )
            self.attempt(added=(row,))

    def receipt(self) -> None:
        tanks = [tank for tank in self.plant.materials.values() if 1 < tank.initial < math.inf]
        for tank in self.random.sample(tanks, min(len(tanks), 1)) * 5:
            half = tank.initial // 2
            receipt = pp.Receipt(material=tank.name, quantity=half, time=self.time())
            if self.attempt({tank: replace(tank, initial=tank.initial - half)}, (receipt,)):
                return

    def ages(self) -> None:
        name, levels = self.random.choice(list(stock_profiles(self.plant, self.witness).items()))
        tank, end = self.plant.materials[name], self.witness.makespan
        found = [(lot, use) for lot, use, _ in pegs(tank, levels) if lot]
        oldest = max(((use.time if use else end) - lot.time for lot, use in found), default=0)
        youngest = min((use.time - lot.time for lot, use in found if use), default=0)
        if self.random.random() < 0.5:
            self.attempt({tank: replace(tank, quarantine=min(math.floor(youngest), 4))})
        elif found:
            self.attempt({tank: replace(tank, shelf_life=math.ceil(oldest))})

    def campaign(self) -> None:
        batches = self.random.choice(list(self.witness.by_unit().values()))
        tasks = {batch.task for batch in self.random.sample(batches, min(len(batches), 2))}
        modes = (mode for mode in self.plant.modes() if mode.task in tasks)
        self.attempt({mode: replace(mode, campaign=min(tasks)) for mode in modes})

    def last_task(self) -> None:
        unit = self.plant.units[(batch := self.batch()[0]).unit]
        self.attempt({unit: replace(unit, last_task=batch.task)})

    def deadline(self) -> None:
        for order in self.random.sample(
            list(self.plant.orders.values()), min(len(self.plant.orders), 1)
        ):
            end = math.ceil(self.witness.makespan)
            any(self.attempt({order: replace(order, due=due)}) for due in (end * 3 // 4, end))

    def copies(self) -> None:
        unit = self.plant.units[self.batch()[0].unit]

        def spread(runs: list) -> list:
            for number, run in enumerate(runs):
                copy = (
                    f"{unit.name}#{1 + number % 2}" if run.mode.unit == unit.name else run.mode.unit
                )
                yield run._replace(mode=replace(run.mode, unit=copy))

        self.attempt({unit: replace(unit, count=2)}, edit=spread)

    def fix(self) -> None:
        chosen = [batch for batch in self.witness.batches if self.random.random() < 0.3]
        self.attempt(added=tuple(fixed_like(self.plant, batch) for batch in chosen))

    def roll_forward(self) -> None:
        """Make a later time the new time 0, with the batches then running fixed."""
        now, plant, swaps = self.time() // 3, self.plant, {}
        for name, levels in stock_profiles(with_copies(plant), self.witness).items():
            tank = plant.materials[name]
            stock = [tank.initial, *(level.stock for level in levels if level.time < now - 1e-6)][
                -1
            ]
            swaps[tank] = replace(tank, initial=round(stock, 9) + 0.0)
        dated = [order for order in plant.orders.values() if order.due is not None]
        swaps |= {o: o.due >= now and replace(o, due=round(o.due - now, 9)) for o in dated}
        swaps |= {r: r.time >= now and replace(r, time=r.time - now) for r in plant.receipts}
        swaps |= {unit: replace(unit, last_task=None) for unit in plant.units.values()}
        swaps |= {
            row: replace(row, from_time=row.from_time - now, to_time=row.to_time - now)
            for row in plant.downtime
        }
        swaps |= dict.fromkeys(plant.fixed)
        promised = {batch.id for batch in plant.fixed}
        staying = [
            b for b in self.witness.batches if b.end > now and (b.start < now or b.id in promised)
        ]

        def earlier(each: object) -> dict:
            return {"start": round(each.start - now, 9), "end": round(each.end - now, 9)}

        self.attempt(
            swaps,
            tuple(replace(fixed_like(plant, batch), **earlier(batch)) for batch in staying),
            lambda runs: [run._replace(**earlier(run)) for run in runs if run.end > now],
            horizon=plant.horizon and plant.horizon - now,
        )

    def tardiness(self) -> None:
        swaps = {
            order: replace(order, due=order.due // 2, weight=self.random.randint(1, 3))
            for order in self.plant.orders.values()
            if order.due is not None
        }
        self.attempt(swaps, objective="tardiness")


def fixed_like(plant: pp.Plant, batch: pp.schedule.Batch) -> pp.Fixed:
    task = plant.tasks[batch.task]
    shares = [
        {flow.material: amounts[flow.material] / batch.size for flow in side if flow.variable}
        for side, amounts in ((task.inputs, batch.inputs), (task.outputs, batch.outputs))
    ]
    place = {name: getattr(batch, name) for name in ("id", "task", "unit", "start", "end", "size")}
    return pp.Fixed(**place, input_fractions=shares[0], output_fractions=shares[1])
