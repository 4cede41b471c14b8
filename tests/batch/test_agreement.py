"""The search, the bound and the exact model against brute force, each other and the paper."""

import math
import random
from itertools import permutations, product

import pytest

import pyomo_process as pp
from examples.benchmarks.generated import generated_plant
from examples.benchmarks.instances import read_shop, shop_plant, wk_plant
from pyomo_process.batch.exact import settle
from pyomo_process.plant import Changeover, Material, Unit
from pyomo_process.samples import westenberger_kallrath
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import with_deliveries
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from tests.plants import annealed, order, plant_of, task


def exact(plant, start=None):
    incumbent = Incumbent(plant)
    if start:
        incumbent.offer(start)
    settle(plant, Budget(), incumbent, math.inf)
    return incumbent.result()


def two_short_chains(seed):
    """Four tasks that each run exactly once, with random cleaning rules and storage."""
    chance, parts = random.Random(seed), []
    for chain in "AB":
        stages = [f"{chain}{number}" for number in range(3)]
        parts += [Material(name=stages[0], initial=1), order(stages[2], 1)]
        parts.append(Material(name=stages[1], capacity=chance.choice([0, 1])))
        for step, unit in enumerate(chance.sample("UV", 2)):
            mode = {"cleaning": chance.randint(0, 2), "grade": chance.choice([None, 1, 2])}
            flows = {stages[step]: 1}, {stages[step + 1]: 1}
            parts.append(
                task(f"T{chain}{step}", unit, chance.randint(1, 2), *flows, (1, 1), **mode)
            )
    parts += [Unit(name=unit, clean_when_idle=chance.random() < 0.5) for unit in "UV"]
    first, second = chance.choice(list(permutations(["TA0", "TA1", "TB0", "TB1"], 2)))
    parts.append(Changeover(from_task=first, to_task=second, time=chance.choice([0, 3, math.inf])))
    return plant_of(*parts)


def brute_force(plant, limit):
    """The least makespan up to `limit` that the checker accepts, over all whole starts."""
    modes, best = list(plant.modes()), math.inf
    for starts in product(*(range(int(limit - mode.duration) + 1) for mode in modes)):
        if starts[0] >= starts[1] or starts[2] >= starts[3]:
            continue
        batches = tuple(
            Batch(
                id=mode.task,
                task=mode.task,
                unit=mode.unit,
                start=start,
                end=start + mode.duration,
                size=1,
                inputs={plant.tasks[mode.task].inputs[0].material: 1},
                outputs={plant.tasks[mode.task].outputs[0].material: 1},
            )
            for mode, start in zip(modes, starts, strict=True)
        )
        cleanings = []
        for unit, (first, last) in Schedule(batches=batches).by_unit().items():
            final = last.end + plant.tasks[last.task].modes[unit].cleaning
            cleanings.append(Cleaning(unit=unit, start=first.end, end=last.start, after=first.id))
            cleanings.append(Cleaning(unit=unit, start=last.end, end=final, after=last.id))
        schedule = with_deliveries(plant, Schedule(batches=batches, cleanings=tuple(cleanings)))
        if schedule.makespan < best and not pp.check(plant, schedule):
            best = schedule.makespan
    return best


@pytest.mark.parametrize("seed", range(25))
def test_against_brute_force(seed):
    result = annealed(plant := two_short_chains(seed), 5000)
    assert result.objective == brute_force(plant, result.objective) == exact(plant).bound
    assert result.bound <= result.objective


SMALL = {seed: generated_plant(seed, stages=2, passes=2)[0] for seed in range(40)}
COARSE = [seed for seed, plant in SMALL.items() if not any(m.duration % 0.5 for m in plant.modes())]


@pytest.mark.parametrize("seed", COARSE)
def test_the_search_and_the_exact_model_agree(seed, caplog):
    plant = SMALL[seed]
    result = annealed(plant, 300_000)
    proof = exact(plant, result.schedule)
    assert (proof.status, proof.objective) == ("optimal", result.objective)
    assert result.bound <= proof.objective
    assert "Dropped the bound" not in caplog.text


@pytest.mark.parametrize("seed", range(200))
def test_a_plant_that_is_feasible_by_construction_gets_a_schedule(seed, caplog):
    plant, witness = generated_plant(seed)
    assert pp.check(plant, witness) == []
    result = annealed(plant, 40_000)
    assert pp.check(plant, result.schedule) == []
    assert result.bound <= min(result.objective, witness.makespan)
    assert "Dropped the bound" not in caplog.text


def test_the_base_case_beats_the_published_makespan():
    assert annealed(westenberger_kallrath(), 100_000).objective <= 70 < 88


@pytest.mark.parametrize(("variant", "optimum"), [("cleaning", 34), ("no-cleaning", 28)])
def test_the_first_instance_of_the_paper(variant, optimum):
    result = annealed(wk_plant(variant, (20, 20, 20, 0, 0)), 300_000)
    assert result.bound <= result.objective == optimum


@pytest.mark.parametrize(("name", "optimum"), [("ft06", 55), ("la01", 666), ("mk01", 40)])
def test_published_job_shops(shared, name, optimum):
    result = annealed(shop_plant(read_shop(shared / "public", name)), 200_000)
    assert result.bound <= result.objective == optimum
