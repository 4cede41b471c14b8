"""What the search relies on inside."""

import numpy as np
import pytest

import pyomo_process as pp
from examples.benchmarks.generated import generated_plant
from examples.benchmarks.generated_sites import generated_site
from examples.benchmarks.instances import shop_plant
from pyomo_process.batch.search.spaces import FreeBatching
from pyomo_process.batch.search.walker import Walker
from pyomo_process.batch.trains import find_trains
from pyomo_process.plant import Material
from pyomo_process.plant.copies import with_copies
from pyomo_process.samples import westenberger_kallrath
from pyomo_process.schedule.costs import objective_of
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.job import Job, Options
from tests.plants import annealed, order, plant_of, task


def free_space(plant):
    options = Options(method="anneal", seed=0, workers=1)
    return FreeBatching(Job(plant, options, Budget(), Incumbent(plant)), Budget())


def test_the_search_can_go_on_from_a_schedule():
    schedule = annealed(plant := westenberger_kallrath()).schedule
    space = free_space(plant)
    again = space.schedule(Walker(space.encoding, space.list_of(schedule, Budget()), 0).timetable())
    before, after = (
        sorted((b.task, b.unit, round(b.size, 5)) for b in s.batches) for s in (schedule, again)
    )
    assert after == before

    jobs = [[{(job + step) % 3: 1 + job * step} for step in range(3)] for job in range(4)]
    schedule = annealed(plant := shop_plant(jobs)).schedule
    space = free_space(plant)
    assert Walker(space.encoding, space.list_of(schedule, Budget()), 0).best_rank == (
        0,
        schedule.makespan,
    )


@pytest.mark.parametrize("seed", range(40))
def test_what_the_kernel_takes_for_feasible_passes_the_checker(seed):
    """A hot walk visits odd lists, and each was decoded only from its last edit on."""
    plant = generated_plant(seed)[0] if seed else westenberger_kallrath()
    space = free_space(plant)
    encoding, entries = space.encoding, space.new_list(3, np.random.default_rng(0), Budget())
    walker, sound = Walker(encoding, entries, seed), 0
    for _ in range(30):
        walker.walk(500, heat=2.0)
        current = walker.current
        afresh = Walker(encoding, current.entries, 0, mend=False)
        assert afresh.best.objective == pytest.approx(current.objective)
        assert bool(afresh.best.fault) == bool(current.fault)
        if not current.fault:
            sound += 1
            schedule = space.schedule(afresh.timetable())
            assert schedule.makespan == pytest.approx(current.objective)
            assert [v for v in pp.check(plant, schedule) if "horizon" not in v.message] == []
    assert sound


@pytest.mark.parametrize("seed", range(40, 70))
def test_what_the_kernel_takes_for_feasible_on_a_site_passes_the_checker(seed):
    plant, witness = generated_site(seed, stages=4, passes=4)
    space = free_space(plant := with_copies(plant))
    walker, sound = Walker(space.encoding, space.list_of(witness, Budget()), seed), 0
    for _ in range(20):
        walker.walk(300, heat=2.0)
        afresh = Walker(space.encoding, (current := walker.current).entries, 0, mend=False)
        assert afresh.best.rank[:2] == pytest.approx(current.rank[:2])
        if not current.fault:
            sound += 1
            schedule = space.schedule(afresh.timetable())
            assert objective_of(plant, schedule) == pytest.approx(current.objective, abs=1e-5)
            assert [v for v in pp.check(plant, schedule) if "horizon" not in v.message] == []
    assert sound


def test_unstorable_branches_that_meet_again_form_one_train():
    plant = plant_of(
        task("Split", "U", 1, {"Raw": 1}, {"A": 0.25, "B": 0.75}),
        task("Left", "V", 2, {"A": 1}, {"C": 1}),
        task("Right", "W", 2, {"B": 1}, {"D": 1}),
        task("Join", "U", 1, {"C": 0.25, "D": 0.75}, {"P": 1}),
        [Material(name=name, capacity=0) for name in "ABCD"],
        order("P", 10),
    )
    (train,) = find_trains(plant, Budget(), spare=0)
    offsets = {mode.task: offset for mode, offset in train.members}
    assert offsets == {"Split": 0, "Left": 1, "Right": 1, "Join": 3}
    assert train.shape.freedom == 1


def test_a_no_wait_shop_with_too_many_routes_to_list():
    jobs = [
        [{(job + step + shift) % 6: 1 + shift for shift in range(3)} for step in range(9)]
        for job in range(3)
    ]
    result = annealed(shop_plant(jobs, no_wait=True))
    assert result.objective <= 14


def test_a_seed_and_an_iteration_limit_repeat_the_result():
    plant = westenberger_kallrath()
    first, again, other = (annealed(plant, seed=seed, workers=2) for seed in (1, 1, 2))
    assert first.schedule == again.schedule != other.schedule
