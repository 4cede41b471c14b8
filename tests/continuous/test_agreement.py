from dataclasses import replace

import pyomo.environ as pyo
import pytest
from flows import milp_optimum
from generated_flows import generated_line, small_flow_plant, with_tanks_times

import pyomo_process as pp
from pyomo_process.samples import polymer_line
from tests.continuous.test_by_hand import solved


def test_the_heuristic_matches_the_milp_on_the_same_operations():
    matches = []
    for plant in (small_flow_plant(seed, odd=0.5) for seed in range(50)):
        if (best := milp_optimum(plant, most_runs=10, seconds=200)) is not None:
            model, reached = pp.build_model(plant), lambda r, best=best: r.objective < best + 1e-4
            pyo.SolverFactory("process.priority").solve(model, time_limit=100, callback=reached)
            found = pp.schedule_from(model).makespan
            assert solved(plant).bound <= best + 1e-4 <= found + 2e-4, plant.name
            matches.append(found < best + 1e-4)
    assert len(matches) >= 15
    assert sum(matches) >= 0.9 * len(matches)


@pytest.mark.parametrize("seed", range(200, 220))
def test_a_plant_can_be_planned_again_around_its_first_runs(seed, caplog):
    first = solved(plant := small_flow_plant(seed))
    pins = tuple(
        pp.Fixed(id=b.id, task=b.task, unit=b.unit, start=b.start, end=b.end, size=b.size)
        for b in first.schedule.batches
        if b.start == 0
    )
    again = solved(replace(plant, fixed=pins), start_from=first.schedule)
    assert again.bound <= again.objective <= first.objective + 1e-6
    assert "Dropped the bound" not in caplog.text


def test_grades(shared):
    plant = pp.read_plant(shared / "cases" / "grades.xlsx")
    result = solved(plant)
    assert result.bound == pytest.approx(559.9, abs=0.01)
    assert result.objective <= 585
    assert solved(with_tanks_times(plant, 0.1)).objective < 614


def test_a_seed_repeats():
    plant = generated_line(1, 2)
    first, second = (pp.solve(plant, iterations=2000, workers=2, time_limit=300) for _ in "ab")
    assert first.schedule == second.schedule


def test_the_files_show_rates_and_are_read_back(tmp_path):
    result = solved(plant := polymer_line())
    json, sheet, page = pp.write_result(plant, result, tmp_path)
    for path in (json, sheet):
        assert not pp.check(plant, pp.read_schedule(plant, path))
    assert "Rate of Reactor" in page.read_text()
