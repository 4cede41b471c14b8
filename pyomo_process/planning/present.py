"""A plan from its last report of actual production on. Only that obeys the plant's own figures,
so it is what gets solved or written."""

import math

from .conflicts import conflicts
from .plan import Plan
from .rolling import rolled
from .settling import settled


def present(plan: Plan) -> Plan:
    return plan.derived(_present) if any(job.reports for job in plan.jobs.values()) else plan


def _present(plan: Plan) -> Plan:
    return rolled(possible(plan), present_time(plan))


def present_time(plan: Plan) -> float:
    """A batch that overruns is taken to have started later. By this time, it is running."""
    time, step = plan.now, plan.layout.step
    for job in (job for job in plan.jobs.values() if job.reports):
        length = plan.mode(job).length or math.inf
        for batch in (b for b in job.batches if b.id in job.reports and b.end > plan.now):
            if (start := batch.end - length) > batch.start + 1e-6:
                time = max(time, start + min(step or math.inf, length / 2))
    return (
        step * math.ceil(time / step - 1e-9)
        if step and plan.plant.problem == "lot-sizing"
        else time
    )


def possible(plan: Plan) -> Plan:
    """Without the jobs that were to start by now, but cannot have, given what is reported."""
    return plan.derived(_possible)


def _possible(plan: Plan) -> Plan:
    time = present_time(plan)
    while True:
        blamed = (plan.jobs[c.job] for c in conflicts(plan) if c.job and c.violation.time < time)
        keys = [job.key for job in blamed if not (job.started or job.key in plan.fixed_keys)]
        if not keys:
            return plan
        plan = settled(plan, {("Job", keys[0]): None})
