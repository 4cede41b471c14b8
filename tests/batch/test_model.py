import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from examples.benchmarks.generated import generated_plant
from pyomo_process.samples import westenberger_kallrath
from tests.plants import order, plant_of, task

FORMULATIONS = ["totals", "equal-batches"]


def solved(model):
    results = pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    pyo.assert_optimal_termination(results)
    return {task: round(pyo.value(count)) for task, count in model.batching.batches.items()}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_worked_example_and_a_modellers_constraint(formulation):
    plant = plant_of(
        task("Split", "U", 2, {"Raw": 1}, {"A": (0.2, 0.5), "B": (0.5, 0.8)}),
        task("Finish", "V", 3, {"A": 1}, {"P": 0.5}, size=(4, 8)),
        order("P", 6),
    )
    model = pp.build_model(plant, formulation=formulation)
    assert solved(model) == {"Split": 3, "Finish": 2}
    assert pyo.value(model.objective) == pytest.approx(12)
    model.more = pyo.Constraint(expr=model.batching.amount["Split", "B", "out"] >= 30)
    assert solved(model) == {"Split": 5, "Finish": 2}


def test_the_base_case_has_the_77_batches_of_the_papers_model():
    model = pp.build_model(westenberger_kallrath(), formulation="equal-batches")
    model.batching.closing_stock["P2"].setlb(6.2)
    assert sum(solved(model).values()) == 77
    assert pyo.value(model.batching.size["T8"]) == pytest.approx(
        pyo.value(model.batching.size["T13"])
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_totals_of_any_schedule_satisfy_the_model(seed):
    plant, witness = generated_plant(seed)
    model = pp.build_model(plant)
    for (name, unit), count in model.batching.unit_batches.items():
        count.fix(sum((batch.task, batch.unit) == (name, unit) for batch in witness.batches))
    assert sum(solved(model).values()) == len(witness.batches)


def test_an_unknown_formulation():
    with pytest.raises(pp.InputError, match="equal-batches"):
        pp.build_model(westenberger_kallrath(), formulation="equal")
