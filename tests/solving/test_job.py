import threading

import pytest

import pyomo_process as pp
from pyomo_process.samples import westenberger_kallrath
from pyomo_process.schedule import Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.job import side_by_side


def test_an_interrupt_keeps_the_best_schedule_and_ends_the_threads():
    def interrupt(result):
        if result.schedule:
            raise KeyboardInterrupt

    before, plant = set(threading.enumerate()), westenberger_kallrath()
    result = pp.solve(plant, time_limit=3600, progress=interrupt)
    assert (result.status, pp.check(plant, result.schedule)) == ("feasible", [])
    for thread in set(threading.enumerate()) - before:
        thread.join()


def test_a_failing_worker_stops_the_others():
    budget = Budget()

    def wait():
        while not budget.spent:
            pass

    with pytest.raises(ZeroDivisionError):
        side_by_side([wait, lambda: 1 / 0], budget)


def test_a_part_of_a_budget_ends_with_the_whole():
    part = (whole := Budget(1000)).part(0.5)
    assert 0 < part.remaining <= 500
    whole.stop()
    assert part.spent


def test_the_incumbent_takes_only_checked_schedules_and_claims_only_what_is_proven(painted):
    plant, result = painted
    incumbent = Incumbent(plant)
    assert not incumbent.offer(Schedule())
    assert incumbent.result().status == "unknown"
    assert incumbent.offer(result.schedule)
    incumbent.raise_bound(result.objective - 0.01)
    assert incumbent.result().status == "feasible"
    incumbent.raise_bound(result.objective)
    assert incumbent.result().status == "optimal"


@pytest.mark.parametrize(
    "option",
    [{"time_limit": 0}, {"time_limit": "5"}, {"method": "aneal"}, {"seed": -1}, {"workers": 0}],
)
def test_bad_options(option):
    with pytest.raises(pp.InputError, match=repr(*option.values())):
        pp.solve(westenberger_kallrath(), **option)


def test_the_callback_sees_each_improvement_and_can_stop():
    plant, seen = westenberger_kallrath(), []

    def watch(result):
        assert threading.current_thread() is threading.main_thread()
        assert pp.check(plant, result.schedule) == []
        seen.append(result.objective)
        return len(seen) == 3

    result = pp.solve(plant, time_limit=3600, callback=watch)
    assert seen[0] > seen[1] > seen[2] >= result.objective
    assert len(seen) == 3


def test_a_callbacks_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        pp.solve(westenberger_kallrath(), time_limit=3600, callback=lambda _: 1 / 0)
