"""From a plant to the kernel's tables."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np

from pyomo_process.plant import InputError, Mode, Plant, Task
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.networks import fixed_campaigns
from pyomo_process.plant.sizes import MOST_BATCHES
from pyomo_process.plant.time_step import time_step
from pyomo_process.solving.compiled.records import Fields, table

from .chains import Demand, Recipes, aggregate, changeover_cost, demands_of, first_choice
from .kernel import tables
from .kernel.tables import NONE, Network, State

TICKS = 756_000_000
"""In a time unit. The usual fractions of an hour or a day are whole numbers of them."""
_MOST_REPLANNED = 5


def ticks(time: float) -> float:
    return float(round(time * TICKS)) if math.isfinite(time) else time


def longest_campaign(plant: Plant, mode: Mode) -> int:
    """The most batches that fit between the repeating stops of its routing."""
    calendar = Calendar(row for row in Calendar.of(plant, mode.unit).rows if row.repeat_every)
    if not calendar.rows:
        return MOST_BATCHES
    since, around = max(row.to_time for row in calendar.rows), mode.setup + mode.cleaning
    low, high = 0, MOST_BATCHES
    while low < high:
        count = (low + high + 1) // 2
        length = around + mode.flow_time + count * mode.duration
        low, high = (
            (count, high) if calendar.opening(since, length) < math.inf else (low, count - 1)
        )
    return low


class Encoding:
    def __init__(self, plant: Plant, *, frugal: bool = False) -> None:
        """With `frugal`, all of a material's demands are one chain, which takes the least."""
        self.plant, self.recipes, self._frugal = plant, Recipes(plant), frugal
        self.demands = demands_of(plant)
        self.fixed = fixed_campaigns(plant)
        self.materials = [name for name, each in plant.materials.items() if not each.unlimited]
        self._material = {name: number for number, name in enumerate(self.materials)}
        self._most = {mode: longest_campaign(plant, mode) for mode in plant.modes()}
        self._usable = {
            task.name: sorted(
                (mode for mode in task.modes.values() if self._most[mode] >= mode.min_campaign),
                key=lambda mode: mode.priority,
            )
            for task in self.recipes.tasks
        }
        usable = [mode for modes in self._usable.values() for mode in modes]
        self.modes = list(dict.fromkeys([*usable, *(each.mode for each in self.fixed)]))
        self.mode_number = {(mode.task, mode.unit): n for n, mode in enumerate(self.modes)}
        self._batches, self._campaigns = self._room()
        self.network = self._network()
        self.chains = self._chains()

    def _room(self) -> tuple[dict[str, int], dict[str, int]]:
        """By task: twice the batches and campaigns that chains would take that shared nothing."""

        def generous(task: Task, volume: float) -> float:
            modes = task.modes.values()
            least = max(mode.min_campaign * mode.max_batch for mode in modes)
            return max(volume + max(mode.max_batch for mode in modes), least)

        recipes, volumes, chains = self.recipes, defaultdict[str, float](float), Counter[str]()
        wants = [(demand.material, demand.quantity) for demand in self.demands]
        for mode, count in ((each.mode, each.batches) for each in self.fixed):
            volumes[mode.task] += count * mode.max_batch
            chains[mode.task] += 1
            wants += [
                (f.material, f.high * count * mode.max_batch) for f in recipes.inputs[mode.task]
            ]
        for material, quantity in wants:
            own, _ = recipes.explode({material: quantity}, recipes.chain(material), generous)
            for name, volume in own.items():
                volumes[name] += volume
                chains[name] += 1
        self._ensure_few(wants)
        batches, campaigns = {}, {}
        for task in recipes.tasks:
            smallest = min(mode.max_batch for mode in task.modes.values())
            batches[task.name] = min(2 * math.ceil(volumes[task.name] / smallest), 2 * MOST_BATCHES)
            longest = min((self._most[mode] for mode in self._usable[task.name]), default=1)
            campaigns[task.name] = 2 * chains[task.name] + batches[task.name] // longest + 2
        return batches, campaigns

    def _ensure_few(self, wants: Iterable[tuple[str, float]]) -> None:
        totals = defaultdict(float, {n: -self.plant.materials[n].initial for n in self.materials})
        for material, quantity in wants:
            totals[material] += quantity
        volumes, _ = self.recipes.explode(totals, self.recipes.tasks)
        largest = {n: max(m.max_batch for m in self.plant.tasks[n].modes.values()) for n in volumes}
        if (least := sum(volumes[name] / largest[name] for name in volumes)) > MOST_BATCHES:
            raise InputError(
                f"The orders take at least {least:,.0f} batches; the most is {MOST_BATCHES:,}. "
                "Check the units of Quantity and Max batch."
            )

    def _network(self) -> Network:
        plant, recipes, unit_number = self.plant, self.recipes, _numbered(self.plant.units)
        routings = [[unit_number[u] for u in plant.units_of(mode.unit)] for mode in self.modes]
        stops = [Calendar.of(plant, mode.unit).rows for mode in self.modes]
        served: dict[str, list[int]] = {task.name: [] for task in recipes.tasks}
        for number, demand in enumerate(self.demands):
            for task in recipes.chain(demand.material):
                served[task.name].append(number)
        wanted = Counter(demand.material for demand in self.demands)
        links = [recipes.chain(name) if name in wanted else [] for name in self.materials]
        modes = zip(self.modes, _spans(map(len, routings)), _spans(map(len, stops)), strict=True)
        flows = [f for t in recipes.tasks for f in recipes.inputs[t.name] + recipes.outputs[t.name]]
        return Network(
            tasks=table(list(self._tasks(served)), tables.TASK),
            modes=table([self._mode(*each) for each in modes], tables.MODE),
            routed=np.array([unit for routing in routings for unit in routing], np.int64),
            stops=np.array(
                [
                    (ticks(row.from_time), ticks(row.to_time), ticks(row.repeat_every or 0))
                    for rows in stops
                    for row in rows
                ],
                tables.STOP,
            ),
            flows=table(
                [{"material": self._material[f.material], "share": f.sign * f.high} for f in flows],
                tables.FLOW,
            ),
            materials=table(list(self._materials(wanted, links)), tables.MATERIAL),
            units=np.array(list(self._units(routings)), tables.UNIT),
            orders=table(list(map(self._order, self.demands)), tables.ORDER),
            links=np.array([recipes.level[t.name] for own in links for t in own], np.int64),
            served=np.array([number for own in served.values() for number in own], np.int64),
            fixed=table(list(self._fixed()), tables.GIVEN),
            receipts=table(list(self._receipts()), tables.RECEIPT),
            constants=table([self._constants()], tables.CONSTANTS),
        )

    def _tasks(self, served: dict[str, list[int]]) -> Iterator[Fields]:
        recipes, mode, flow, campaign, order = self.recipes, 0, 0, 0, 0
        for task in recipes.tasks:
            name, usual = task.name, first_choice(task.modes.values())
            inputs, outputs = len(recipes.inputs[name]), len(recipes.outputs[name])
            holding = self.plant.stock_weight * usual.max_batch * (usual.min_campaign + 1)
            reach = changeover_cost(self.plant, usual) / holding if holding else math.inf
            shortest = usual.setup + usual.length + usual.cleaning
            yield {
                "first_mode": mode,
                "end_mode": (mode := mode + len(self._usable[name])),
                "first_input": flow,
                "first_output": flow + inputs,
                "end_flow": (flow := flow + inputs + outputs),
                "first_campaign": campaign,
                "room": self._campaigns[name],
                "first_served": order,
                "end_served": (order := order + len(served[name])),
                "reach": ticks(max(min(reach, self.plant.outlook), shortest)),
            }
            campaign += self._campaigns[name]

    def _mode(self, mode: Mode, units: range, stops: range) -> Fields:
        plant, task = self.plant, self.plant.tasks[mode.task]
        frozen = max((plant.materials[f.material].frozen_until for f in task.outputs), default=0)
        behind = mode.priority - first_choice(task.modes.values()).priority
        return {
            "task": self.recipes.level[mode.task],
            "first_unit": units.start,
            "end_unit": units.stop,
            "first_stop": stops.start,
            "end_stop": stops.stop,
            "least": mode.min_campaign,
            "most": self._most[mode],
            "size": mode.max_batch,
            "cycle": max(ticks(mode.duration), 1),
            "flow": ticks(mode.flow_time),
            "setup": ticks(mode.setup),
            "cleaning": ticks(mode.cleaning),
            "earliest": ticks(frozen) + ticks(mode.setup),
            "setup_cost": plant.setup_weight * mode.setup * len(units),
            "cleaning_cost": plant.cleanup_weight * mode.cleaning * len(units),
            "priority_cost": plant.priority_weight * behind,
        }

    def _materials(self, wanted: Counter[str], links: list[list[Task]]) -> Iterator[Fields]:
        recipes, room = self.recipes, Counter(receipt.material for receipt in self.plant.receipts)
        turnover = defaultdict(float, {d.material: d.quantity for d in self.demands})
        for task in recipes.tasks:
            for flow in recipes.inputs[task.name] + recipes.outputs[task.name]:
                room[flow.material] += self._batches[task.name]
                size = first_choice(task.modes.values()).max_batch
                turnover[flow.material] = max(turnover[flow.material], flow.high * size)
        # An order's own event always has room.
        events = _spans(room[name] + 2 * wanted[name] + 1 for name in self.materials)
        orders = _spans(wanted[name] for name in self.materials)
        spans = zip(self.materials, events, orders, _spans(map(len, links)), strict=True)
        for name, own_events, own_orders, own_links in spans:
            material, maker = self.plant.materials[name], recipes.maker.get(name)
            yield {
                "maker": recipes.level[maker.name] if maker and self._usable[maker.name] else NONE,
                "first_event": own_events.start,
                "room": room[name] + wanted[name],
                "first_order": own_orders.start,
                "end_order": own_orders.stop,
                "first_link": own_links.start,
                "end_link": own_links.stop,
                "spare": material.initial - material.floor + 2e-7 + 1e-10 * turnover[name],
            }

    def _units(self, routings: list[list[int]]) -> Iterator[tuple[int, int]]:
        users: list[set[str]] = [set() for _ in self.plant.units]
        for mode, routing in zip(self.modes, routings, strict=True):
            for unit in routing:
                users[unit].add(mode.task)
        rooms = _spans(sum(self._campaigns[task] for task in tasks) for tasks in users)
        return ((room.start, len(room)) for room in rooms)

    def _order(self, demand: Demand) -> Fields:
        plant, row = self.plant, {"material": self._material[demand.material]}
        if demand.order is None or demand.due is None:
            # Its time has no cost, but a slight pull helps the search towards a short makespan.
            pull = 1e-6 * plant.makespan_weight / TICKS
            return row | {"quantity": demand.quantity, "discount": 1.0, "late_rate": pull}
        discount = math.exp(plant.decay * demand.due)
        rate = discount * demand.quantity / TICKS
        return row | {
            "dated": True,
            "quantity": demand.quantity,
            "due": ticks(demand.due),
            "discount": discount,
            "late_rate": plant.tardiness_weight * demand.order.weight * rate,
            "early_rate": plant.earliness_weight * rate,
        }

    def _fixed(self) -> Iterator[Fields]:
        for each in self.fixed:
            mode = self.mode_number[each.mode.task, each.mode.unit]
            times = {"start": ticks(each.start), "cleaning": ticks(each.cleaning)}
            yield {"mode": mode, "count": each.batches} | times

    def _receipts(self) -> Iterator[Fields]:
        for receipt in (each for each in self.plant.receipts if each.material in self._material):
            material = self._material[receipt.material]
            yield {"material": material, "time": ticks(receipt.time), "amount": receipt.quantity}

    def _constants(self) -> Fields:
        plant, shortest = self.plant, min((m.duration for m in self.modes), default=1.0)
        never = Calendar(plant.downtime).all_seen_by(0.0) if plant.downtime else 0.0
        work = sum(self._batches[m.task] * m.length + m.setup + m.cleaning for m in self.modes)
        rates = sum(d.quantity * (1 + (d.order.weight if d.order else 0)) for d in self.demands)
        weights = plant.tardiness_weight + plant.stock_weight + plant.earliness_weight + 1
        changeovers = sum(self._campaigns[m.task] * changeover_cost(plant, m) for m in self.modes)
        span = plant.outlook + min(work, 1e3 * (plant.outlook + shortest))
        return {
            "step": max(ticks(time_step(plant) or shortest / 16), 1),
            "decay": plant.decay / TICKS,
            "outlook": ticks(plant.outlook),
            "horizon": math.inf if plant.horizon is None else ticks(plant.horizon),
            "never": ticks(never + max((m.setup for m in self.modes), default=0)),
            "stock_rate": plant.stock_weight / TICKS,
            "makespan_rate": plant.makespan_weight / TICKS,
            "undated": sum(d.quantity for d in self.demands if d.order and d.due is None),
            "failure": 100 * ((weights * rates + plant.makespan_weight) * span + changeovers + 1),
        }

    def _chains(self) -> np.ndarray:
        runs = list(aggregate(self.recipes, self.demands, always=self._frugal))
        genes = _spans(len(self.recipes.chain(self.demands[run.start].material)) for run in runs)
        rows = [(run.start, run.stop, own.start) for run, own in zip(runs, genes, strict=True)]
        return np.array(rows, tables.CHAIN)

    def new_state(self) -> State:
        network, tasks = self.network, len(self.network.tasks)
        materials, campaigns = network.materials, int(network.tasks["room"].sum())
        events = int((materials["room"] + materials["end_order"] - materials["first_order"]).sum())
        return State(
            events=np.zeros(events + len(materials) + 1, tables.EVENT),
            ledgers=np.zeros(len(materials), tables.ACCOUNT),
            holds=np.zeros(int(network.units["room"].sum()), tables.HOLD),
            held=np.zeros(len(network.units), np.int64),
            campaigns=np.zeros(campaigns, tables.CAMPAIGN),
            books=np.zeros(tasks, tables.ACCOUNT),
            agendas=np.zeros(tasks, tables.AGENDA),
            deliveries=np.zeros(len(network.orders)),
            needs=np.zeros(len(materials)),
            journal=np.zeros(4 * (campaigns + len(network.orders)) + 1000, tables.ENTRY),
            stale=np.zeros(tasks + len(materials), np.int64),
            open=np.zeros(tasks, np.int64),
            chosen=np.zeros(_MOST_REPLANNED, np.int64),
            cursor=np.zeros(1, tables.CURSOR),
        )


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def _spans(lengths: Iterable[int]) -> list[range]:
    """One after the other."""
    ends = list(accumulate(lengths, initial=0))
    return list(map(range, ends, ends[1:]))
