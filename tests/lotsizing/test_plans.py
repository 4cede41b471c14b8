import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from openpyxl import load_workbook

import pyomo_process as pp
from examples.benchmarks.generated_lots import SHAPES, generated_lots
from pyomo_process.samples import EXAMPLES, resin_works
from pyomo_process.schedule.costs import objective_of
from pyomo_process.workbook.plant_writer import plant_workbook
from tests.models import optimum
from tests.plants import order, plant_of, task

RAW = {"Raw": 1}
HELD = pp.Material(name="P", holding_cost=1)


def make(name="Make", product="P", unit="U", **figures):
    return task(name, unit, 1, RAW, {product: 1}, **{"fixed_cost": 10} | figures)


def lots(*parts, **settings):
    return plant_of(*parts, **{"problem": "lot-sizing", "horizon": 6} | settings)


def late(quantity, due, **terms):
    return replace(order("P", quantity, due), **terms)


@pytest.mark.parametrize(
    ("name", "best"), [("kondili", 2744.375), ("wagner-whitin", 864), ("lots-small", 4849.284)]
)
def test_the_known_optima(name, best, shared):
    result = pp.solve(pp.read_plant(shared / "cases" / f"{name}.xlsx"), time_limit=600)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-3))


TWO_ORDERS = [order("P", 4, 2), order("P", 3, 4)]
CASES = {
    "one lot is held": (10 + 3 * 2, lots(make(), HELD, TWO_ORDERS)),
    "holding is by the time unit": (10 + 3 * 2, lots(make(), HELD, TWO_ORDERS, time_step=0.5)),
    "a tank forces two lots": (20, lots(make(), replace(HELD, capacity=2), TWO_ORDERS)),
    "a minimum batch leaves stock": (10 + 6 + 2 * 5, lots(make(size=(9, 9)), HELD, TWO_ORDERS)),
    "a receipt saves the holding": (
        10 + 3,
        lots(make(), HELD, TWO_ORDERS, pp.Receipt(material="P", quantity=3, time=3)),
    ),
    "a cheap period": (
        10 + 1,
        lots(make(), HELD, TWO_ORDERS, pp.Period(time=3, task="Make", fixed_cost=1)),
    ),
    "a closed period": (
        10 + 7 + 3 * 2,
        lots(make(), HELD, TWO_ORDERS, pp.Period(time=1, unit="U", max_batch=0)),
    ),
    "a larger batch for once": (
        10,
        lots(make(), order("P", 15, 2), pp.Period(time=1, max_batch=15)),
    ),
    "dear holding for once": (
        20,
        lots(make(), HELD, TWO_ORDERS, pp.Period(time=3, material="P", holding_cost=5)),
    ),
    "a backorder": (
        10 + 4 * 2 * 0.5,
        lots(make(), HELD, late(4, 2, backorder_cost=0.5), TWO_ORDERS[1]),
    ),
    "a backorder window": (10 + 3, lots(make(), HELD, late(4, 2, latest=3), TWO_ORDERS[1])),
    "a backlog limit": (
        10 + 3 * 2,
        lots(make(), replace(HELD, max_backlog=3), late(4, 2, latest=6), TWO_ORDERS[1]),
    ),
    "the setup outlasts idle time": (
        20 + 7,
        lots(
            make(),
            make("Other", "Q"),
            [order("P", 1, 1), order("Q", 1, 5)],
            pp.Changeover(from_task="Make", to_task="Other", cost=7),
        ),
    ),
    "the last cleaning ends by the horizon": (
        10 + 2 * 2,
        lots(make(cleaning=2), HELD, order("P", 2, 6)),
    ),
    "an order without a Due leaves at the makespan": (
        10,
        lots(make(), HELD, order("P", 2), pp.Receipt(material="P", quantity=2, time=4)),
    ),
    "the cheaper route": (
        10 + 5,
        lots(make(variable_cost=3), make("Other", unit="V", variable_cost=1), order("P", 5, 3)),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_case_worked_by_hand(name, tmp_path):
    best, plant = CASES[name]
    assert optimum(model := pp.build_model(plant)) == best
    assert objective_of(plant, pp.schedule_from(model)) == pytest.approx(best)
    (tmp_path / "plant.xlsx").write_bytes(plant_workbook(plant))
    result = pp.solve(pp.read_plant(tmp_path / "plant.xlsx"), time_limit=600)
    assert (result.status, result.objective) == ("optimal", best)


@pytest.mark.parametrize("shape", SHAPES)
def test_relax_and_fix_finds_a_plan(shape):
    plant = generated_lots(shape, 9, 2, 40, odd=False)
    result = pp.solve(plant, method="relax-and-fix", time_limit=600, callback=lambda _: True)
    assert pp.check(plant, result.schedule) == []


@pytest.mark.parametrize("name", ["process", "process.milp", "process.relax-and-fix"])
def test_the_solvers_honour_a_modellers_constraint(name):
    model = pp.build_model(resin_works())
    model.no_small = pyo.Constraint(expr=sum(model.plan.units["Small kettle"].start.values()) == 0)
    best = optimum(model.clone())
    pyo.SolverFactory(name).solve(
        model, time_limit=600, callback=lambda r: r.objective < best + 1e-3
    )
    assert pyo.value(model.objective) == pytest.approx(best)
    assert all(batch.unit != "Small kettle" for batch in pp.schedule_from(model).batches)


def test_demand_that_cannot_be_met_is_named():
    result = pp.solve(lots(make(), order("P", 8, 1), order("P", 16, 2), order("P", 9, 6)))
    assert result.status == "infeasible"
    assert result.reason.endswith("At best, order P@2 is short by 4 of P at 2.")


@pytest.mark.parametrize(
    ("plant", "cell", "message"),
    [
        (lots(make(), horizon=None), "Settings!B3", "needs a Horizon"),
        (lots(make(), horizon=6.5), "Settings!B7", "multiple of the Time step"),
        (lots(make(), time_step=2), "Tasks!C2", "no multiple of the Time step"),
        (lots(make(), order("P", 1, 7)), "Orders!D2", "after the Horizon"),
        (lots(make(), late(1, 3, latest=2)), "Orders!E2", "before Due"),
        (lots(make(), replace(HELD, price=3)), "Materials!F2", "Objective profit"),
        (
            lots(make(), pp.Material(name="Raw", initial=math.inf, holding_cost=1)),
            "Materials!E2",
            "unlimited",
        ),
        (lots(make(), pp.Period(time=1, task="Make")), "Periods!B2", "needs a Fixed cost"),
        (lots(make(), [pp.Period(time=1, max_batch=n) for n in (1, 2)]), "Periods!G3", "twice"),
    ],
)
def test_what_lot_sizing_cannot_honour_is_refused_by_cell(plant, cell, message, tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(plant_workbook(plant))
    with pytest.raises(pp.InputError, match=f"^{cell}: .*{message}"):
        pp.read_plant(tmp_path / "plant.xlsx")


def test_the_checker_knows_the_grid_the_window_and_the_backlog():
    plant = lots(make(), replace(HELD, max_backlog=4), late(4, 2, latest=4))
    schedule = pp.solve(plant).schedule
    (batch,), (delivery,) = schedule.batches, schedule.deliveries

    def faults(plant, start, leaves):
        batches = (replace(batch, start=start, end=start + 1),)
        moved = replace(schedule, batches=batches, deliveries=(replace(delivery, time=leaves),))
        return " ".join(map(str, pp.check(plant, moved)))

    assert faults(plant, 1, 4) == ""
    assert "between two time steps" in faults(plant, 0.5, 4)
    assert "must leave by 4" in faults(plant, 1, 5)
    assert "must leave at its Due" in faults(plant, 0, 1)
    assert "Max backlog is 3" in faults(
        replace(plant, materials=plant.materials | {"P": replace(HELD, max_backlog=3)}), 1, 4
    )
    assert "takes 0 to 3" in faults(replace(plant, periods=(pp.Period(time=1, max_batch=3),)), 1, 4)


def test_the_result_files(tmp_path):
    result = pp.solve(plant := resin_works(), time_limit=600)
    pp.write_result(plant, result, tmp_path)
    for name in ("schedule.json", "schedule.xlsx"):
        again = pp.read_schedule(plant, tmp_path / name)
        assert pp.check(plant, again) == []
        assert objective_of(plant, again) == pytest.approx(result.objective)
    workbook = load_workbook(tmp_path / "schedule.xlsx")
    assert dict(workbook["Costs"].values)["Total cost"] == pytest.approx(result.objective)
    sizes = [
        size for row in list(workbook["Plan by period"].values)[1:] for size in row[1:] if size
    ]
    assert sorted(sizes) == sorted(batch.size for batch in result.schedule.batches)
    assert "Plan by period" in (tmp_path / "report.html").read_text("utf-8")


def test_a_plans_own_rows_can_be_fixed():
    plant = EXAMPLES["resin-works"]()
    found = pp.solve(plant, time_limit=300, workers=1, callback=lambda _: True)
    rows = pp.to_frames(plant, found)["Schedule"]
    assert rows["Cleaning"].any()
    pinned = pp.read_plant(pp.to_frames(plant) | {"Fixed": rows})
    again = pp.solve(pinned, time_limit=300, workers=1, callback=lambda _: True)
    assert {b.id for b in again.schedule.batches} >= set(rows["Batch"])
