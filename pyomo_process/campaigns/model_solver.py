"""What `SolverFactory("process")` does with the model of a network."""

from typing import Any

from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.cooperation import cooperate
from pyomo_process.solving.job import Job
from pyomo_process.solving.matrix import blocks_of

from .grid import CampaignGridData
from .methods import search


def solve(job: Job, model: Any, answer: Answer, *, searching: bool = True) -> None:
    def heuristic(job: Job, budget: Budget) -> None:
        if searching:
            search(job, budget)

    cooperate(job, model, blocks_of(model, CampaignGridData)[0], answer, heuristic)
