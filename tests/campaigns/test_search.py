import json
from statistics import fmean

import numpy as np
import openpyxl
import pyomo.environ as pyo
import pytest
from generated_networks import small_network
from networks import model_optimum, tardiness

import pyomo_process as pp
from pyomo_process.campaigns import genetic
from pyomo_process.campaigns.encoding import Encoding
from pyomo_process.campaigns.kernel.tables import Genome
from pyomo_process.campaigns.walker import Walker, due_date_genome, schedule_in
from pyomo_process.samples import pigment_network
from pyomo_process.schedule.costs import objective_of
from tests.campaigns.test_chains import solved


def test_the_kernel_and_the_checker_agree_on_random_networks():
    for seed in range(120):
        plant = small_network(seed, processes=2 + seed % 7)
        walker = Walker(encoding := Encoding(plant), np.random.default_rng(seed))
        walker.decode(due_date_genome(encoding), reach=seed % 2)
        offsets = []  # The kernel leaves out the stock that no plan can change.
        for _ in range(2):
            schedule = schedule_in(encoding, walker.solution.plan)
            assert not pp.check(plant, schedule), plant.name
            offsets.append(objective_of(plant, schedule) - walker.cost)
            walker.anneal(300, 20.0)
        if all(demand.due is not None for demand in encoding.demands):
            assert offsets[0] == pytest.approx(offsets[1], abs=1e-3), plant.name


def test_tiny_networks_come_close_to_the_optimum_of_the_model():
    seeds = 1, 6, 7, 12, 16, 18, 26, 32  # Those whose MILP is proven in a second.
    plants = [small_network(seed, 2 + seed % 2, 3, plain=True) for seed in seeds]
    ratios = [solved(plant).objective / model_optimum(plant, 200) for plant in plants]
    assert min(ratios) > 0.999
    assert fmean(ratios) < 1.02


@pytest.mark.parametrize(
    ("mutation", "expected"),
    [
        (genetic.exchange, [0, 4, 2, 3, 1, 5]),
        (genetic.invert, [0, 4, 3, 2, 1, 5]),
        (genetic.insert, [0, 2, 3, 4, 1, 5]),
        (genetic.move, [0, 3, 4, 1, 2, 5]),
    ],
)
def test_a_mutation(mutation, expected):
    mutation(sequence := np.arange(6), 1, 4, 2)
    assert sequence.tolist() == expected


def test_recombination_keeps_each_chain_with_its_routings():
    chains = np.array([(0,), (1,), (3,)], [("first_gene", int)])
    first, second = (
        genetic.Individual(Genome(chains, np.array(sequence), np.full(4, gene)), np.full(8, gene))
        for sequence, gene in (([1, 0, 2], 0), ([2, 1, 0], 1))
    )
    child = genetic.recombined(first, second, 1)
    assert child.genome.sequence.tolist() == [1, 2, 0]
    assert child.genome.genes.tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("selection", ["best", "stochastic"])
def test_breeding_alone_improves_on_the_due_date_individual(selection):
    plant, found = small_network(3, 10, 20), []
    options = {"local_search": 0.0, "selection": selection}
    result = solved(plant, method="genetic", options=options, callback=found.append)
    assert result.objective < 0.9 * found[0].objective


def test_a_seed_repeats():
    first, second = (solved(pigment_network(), workers=2) for _ in "ab")
    assert first.schedule == second.schedule


def test_the_genetic_solver_fills_a_model_and_a_modellers_constraint_holds():
    model = pp.build_model(plant := small_network(1, 2, 3, plain=True))
    pyo.SolverFactory("process.genetic").solve(model, callback=lambda _: True, time_limit=300)
    schedule = pp.schedule_from(model)
    assert pyo.value(model.objective) == pytest.approx(objective_of(plant, schedule), rel=1e-4)
    used = schedule.batches[0]
    starts = [x for (task, unit, t), x in model.scheduling.batch.items() if t == used.start]
    model.quiet = pyo.Constraint(expr=sum(starts) == 0)
    pyo.SolverFactory("process").solve(model, time_limit=300)
    assert used.start not in {batch.start for batch in pp.schedule_from(model).batches}


def test_the_files_of_a_network(tmp_path):
    result = solved(plant := pigment_network())
    data, sheet, page = pp.write_result(plant, result, tmp_path)
    for path in (data, sheet):
        assert not pp.check(plant, pp.read_schedule(plant, path))
    assert json.loads(data.read_text())["batches"][0]["campaign"] == "Running"
    counted = [row[-1] for row in list(openpyxl.load_workbook(sheet)["Objective"].values)[1:]]
    assert sum(counted) == pytest.approx(result.objective)
    assert all(words in page.read_text() for words in ("Coatings", "Resin is short", "Earliness"))


def test_the_large_network(shared):
    plant = pp.read_plant(shared / "cases" / "network.xlsx")
    result = solved(plant, iterations=8000)
    assert tardiness(plant, result.schedule) < 9_180_948 / 2
