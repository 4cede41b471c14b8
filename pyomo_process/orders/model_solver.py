"""What `SolverFactory("process")` does with the model of a book."""

from typing import Any

from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.cooperation import cooperate
from pyomo_process.solving.job import Job
from pyomo_process.solving.matrix import blocks_of

from .bound import prove_bound
from .disjunctive import ShopData
from .rounds import Search


def solve(job: Job, model: Any, answer: Answer) -> None:
    (block,) = blocks_of(model, ShopData)

    def search(job: Job, budget: Budget) -> None:
        Search(job, budget, block.graph).run(lambda: prove_bound(job.plant, budget, job.incumbent))

    cooperate(job, model, block, answer, search)
