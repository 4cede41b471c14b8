import re
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from examples.benchmarks.generated_sites import fixed_like, generated_site
from pyomo_process.batch.search.spaces import FreeBatching
from pyomo_process.plant.copies import with_copies
from pyomo_process.samples import dairy
from pyomo_process.schedule.costs import objective_of
from pyomo_process.schedule.waits import late_orders
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.job import Job, Options
from tests.models import optimum, transformed
from tests.plants import annealed, first_found, order, plant_of
from tests.site_cases import CASES, crew, make, stop


@pytest.mark.parametrize("name", CASES)
def test_each_rule_changes_the_optimum_in_the_search_and_on_the_grid(name):
    without, before, plant, after, broken = CASES[name]
    loose = annealed(without, 3000)
    assert (loose.objective, annealed(plant, 3000).objective) == (before, after)
    model = transformed(pp.build_model(plant), "discretize", horizon=16)
    assert optimum(model) == after
    assert objective_of(plant, pp.schedule_from(model)) == after
    if broken:
        assert broken in {violation.rule for violation in pp.check(plant, loose.schedule)}


# Safety stock needs batches of two sizes, which the decomposition does not make.
@pytest.mark.parametrize("name", [name for name in CASES if name != "safety stock"])
def test_each_rule_holds_in_the_disjunctive_model(name):
    _, _, plant, after, _ = CASES[name]
    model = transformed(pp.build_model(plant), "decompose")
    assert optimum(model, "gdp.bigm") == after
    assert objective_of(plant, pp.schedule_from(model)) == after


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("name", ["workers", "shifts", "shelf life", "a campaign", "weights"])
def test_small_sites_are_proven(name, method):
    result = pp.solve(CASES[name].with_it, method=method, time_limit=60)
    assert (result.status, result.objective) == ("optimal", CASES[name].after)


@pytest.mark.parametrize("seed", range(20, 40))
def test_generated_sites_get_a_schedule_and_a_true_bound(seed):
    plant, witness = generated_site(seed, stages=4, passes=4)
    result = first_found(plant)
    assert not pp.check(plant, result.schedule)
    assert (result.bound or 0) <= objective_of(plant, witness) + 1e-6


@pytest.mark.parametrize("seed", [1, 3, 13, 14, 26, 39, 45, 85, 97])
def test_both_models_admit_what_the_search_finds_on_generated_sites(seed):
    plant, _ = generated_site(seed, stages=2, passes=2)
    model = transformed(pp.build_model(plant), "decompose")
    pyo.SolverFactory("process.anneal").solve(model, time_limit=60, callback=lambda _: True)
    assert objective_of(plant, pp.schedule_from(model)) <= pyo.value(model.objective) + 1e-4
    found = first_found(plant).schedule
    model = transformed(pp.build_model(plant), "discretize", horizon=found.makespan)
    for start, value in model.scheduling.decisions(found):
        start.fix(value)
    assert optimum(model) <= objective_of(plant, found) + 1e-4


def test_a_modellers_constraint_holds_beside_tardiness():
    model = transformed(pp.build_model(CASES["weights"].with_it), "decompose")
    model.later = pyo.Constraint(expr=model.scheduling.start["A-1"] >= 1)
    pyo.assert_optimal_termination(pyo.SolverFactory("process").solve(model, time_limit=60))
    assert pyo.value(model.tardiness) == pytest.approx(5 * 1 + 2 * 3)


def test_copies_are_one_variant_to_the_search():
    plant = with_copies(plant_of(make("A", "U", 2), pp.Unit(name="U", count=50), order("PA", 1000)))
    job = Job(plant, Options(method="anneal", seed=0, workers=1), Budget(), Incumbent(plant))
    assert len(FreeBatching(job, job.budget).encoding.trains) == 1
    result = annealed(plant, 1000)
    assert result.objective == 4
    assert {batch.unit for batch in result.schedule.batches} == {f"U#{n}" for n in range(1, 51)}


def test_beam_takes_copies_and_says_what_it_cannot_take():
    assert pp.solve(CASES["identical units"].with_it, method="beam").objective == 2
    with pytest.raises(pp.InputError, match="beam cannot honour Quarantine"):
        pp.solve(CASES["quarantine"].with_it, method="beam")


@pytest.fixture(scope="module")
def week():
    return dairy(), first_found(dairy())


def test_replanning_keeps_the_fixed_batches_and_serves_a_new_order(week):
    plant, first = week
    early = [batch for batch in first.schedule.batches if 0 <= batch.start < 30]
    extra = pp.Order(name="Extra", material="Plain", quantity=5, due=100)
    fixed = (*plant.fixed, *(fixed_like(with_copies(plant), batch) for batch in early))
    changed = replace(plant, fixed=fixed, orders={**plant.orders, "Extra": extra})
    batches = first_found(changed, start_from=first.schedule).schedule.batches
    assert all(batch in batches for batch in early)


def test_a_schedule_to_start_from_is_never_made_worse(week):
    plant, first = week
    assert annealed(plant, 10, seed=5, start_from=first.schedule).objective <= first.objective


def test_a_schedule_to_start_from_is_improved():
    plant = CASES["workers"].without
    slow = annealed(CASES["workers"].with_it, 100).schedule
    seen = []
    assert annealed(plant, 1000, start_from=slow, callback=seen.append).objective == 2
    assert seen[0].objective == 4


def reason(*parts):
    result = pp.solve(plant_of(*parts), time_limit=60)
    assert result.status == "infeasible"
    return result.reason


def test_a_missed_deadline_names_the_order_the_earliest_time_and_the_unit():
    chain = [make("A", "R4", 6), make("B", "R8", 2, "PA")]
    assert reason(*chain, pp.Order(name="O3", material="PB", quantity=40, due=20)) == (
        "Order O3 needs 40 of PB by 20 h; the earliest is 26 h, held up by R4."
    )


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            [order("PA", 10, 3), order("PB", 10, 3), crew(1, "AB")],
            "earliest is 4 h, held up by Crew",
        ),
        ([order("PA", 20, 5), stop("U", 2, 5)], "the earliest is 7 h, held up by U"),
        ([order("PA", 10), stop("U", 1, 3, repeat_every=3)], "A takes 2 h on U, and the Downtime"),
        (
            [order("PA", 10, 3), pp.Fixed(id="X", task="C", unit="U", start=1, size=1)],
            "exhaustive search shows. .* nearest schedule found",
        ),
    ],
)
def test_why_there_is_no_schedule(parts, words):
    tasks = make("A", "U", 2), make("B", "V", 2), make("C", "U", 2)
    assert re.search(words, reason(*tasks, *parts))


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([order("PB", 30, 1)], "B-3 on V, held up by U (4 h)"),
        ([order("PB", 10, 1)], "B-1 on V, whose recipe takes that long"),
        ([order("PB", 10, 1), stop("V", 0, 6)], "B-1 on V, held up by the downtime of V (4 h)"),
        ([order("PB", 10, 1), crew(1, "A"), stop("Crew", 0, 3)], "B-1 on V, held up by Crew (3 h)"),
        (
            [order("PB", 10, 1), pp.Material(name="PA", quarantine=3)],
            "B-1 on V, held up by the quarantine of PA (3 h)",
        ),
        (
            [
                order("Cups", 5, 1),
                pp.Material(name="Cups"),
                pp.Receipt(material="Cups", quantity=5, time=4),
            ],
            "a receipt of Cups",
        ),
    ],
)
def test_a_late_order_is_told_what_it_waited_for(parts, words):
    plant = plant_of(make("A", "U", 2), make("B", "V", 1, "PA"), *parts, objective="tardiness")
    (late,) = late_orders(plant, annealed(plant, 3000).schedule)
    assert late.waited_for == words
