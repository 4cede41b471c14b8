"""The methods for problem `orders`."""

import logging
import math
from collections import defaultdict
from dataclasses import replace

from pyomo_process.plant import Plant
from pyomo_process.plant.books import makers
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job

from .book import Book, UnplannableError
from .bound import prove_bound
from .conversion import jobs_of
from .rounds import Search
from .tactics import tactics_from
from .walker import compile_kernel

_log = logging.getLogger("pyomo_process")
_FEW_BATCHES = 40
_MOST_PAIRS = 20_000


def prepare(job: Job) -> None:
    if job.options.method == "tabu":
        tactics_from(job.options.solver_options)
    if job.options.heuristics:
        job.budget.refund(compile_kernel())


def solve(job: Job) -> None:
    plant, options, incumbent = job.plant, job.options, job.incumbent
    budget = job.budget.less_a_reserve(0.05, at_most=1.5)
    prove_bound(plant, budget.part(0.1), incumbent)
    if incumbent.settled:
        return
    try:
        search = Search(job, budget)
    except UnplannableError as error:
        incumbent.obstacle = str(error)
        return
    book = search.first.landscape.graph.book

    def try_for_a_proof() -> None:
        few = sum(len(each.patterns[0].sizes) for each in book.jobs) <= _FEW_BATCHES
        # How far HiGHS gets depends on the clock, so a run that must repeat does without it.
        if options.method == "auto" and few and not options.iterations and _is_forced(book):
            _solve_the_model(job, budget.part(0.3), book)

    if options.method != "milp":
        search.run(try_for_a_proof)
        return
    Search(job, budget.part(0.1, at_most=2)).run()
    if not (incumbent.settled or _solve_the_model(job, budget, book)):
        _log.warning("The book is too large for a MILP solver, so the search works alone.")
        search.run()


def _solve_the_model(job: Job, budget: Budget, book: Book) -> bool:
    """Says whether the model was small enough."""
    from . import model_solver
    from .disjunctive import count_pairs
    from .model import graph_of, model_of

    plant, incumbent, answer = job.plant, job.incumbent, Answer()
    graph = graph_of(book, None, jobs_of(plant, incumbent.schedule) if incumbent.schedule else None)
    if count_pairs(graph) > _MOST_PAIRS:
        return False
    workers = job.options.workers if job.options.method == "milp" else 1
    options = replace(job.options, method="milp", workers=workers)
    model_solver.solve(replace(job, options=options, budget=budget), model_of(graph), answer)
    if answer.schedule:
        incumbent.offer(answer.schedule)
    if graph.by_batch and _is_forced(book):
        if answer.bound == math.inf:
            incumbent.prove_infeasible("No sequence meets every Due and the Horizon.")
        elif answer.bound > -math.inf:
            incumbent.raise_bound(round(answer.bound, 6))
    return True


def _is_forced(book: Book) -> bool:
    """Whether no other batching can do better, so that the general shop is the whole problem."""
    plant = book.plant
    accounts = (account for own in book.accounts.values() for account in own)
    return (
        not plant.fixed
        and all(material.initial in (0, math.inf) for material in plant.materials.values())
        and all(len(tasks) <= 1 for tasks in makers(plant).values())
        and all(len(a.takers) + bool(a.delivered) <= 1 for a in accounts if a.maker)
        and all(_has_one_size(plant, job.task.name) for job in book.jobs)
        and _setups_go_by_unit(plant)
    )


def _has_one_size(plant: Plant, name: str) -> bool:
    """On units that differ in speed, batches could also end out of their order."""
    task = plant.tasks[name]
    sizes = {size for mode in task.modes.values() for size in (mode.min_batch, mode.max_batch)}
    durations = {mode.duration for mode in task.modes.values()}
    return len(sizes) == len(durations) == 1 and len(task.net) == len(task.flows)


def _setups_go_by_unit(plant: Plant) -> bool:
    setups = defaultdict(set)
    for mode in plant.modes():
        setups[mode.unit].add((mode.setup, mode.setup_cost))
    return all(len(kinds) == 1 for kinds in setups.values())
