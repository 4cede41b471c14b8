"""Batch numbers. Those of a task ascend by start, and one is kept for good once it has started."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from .items import Issued, Job


def numbered(jobs: Iterable[Job], issued: int, *, campaigns: bool) -> Iterator[Job]:
    """The jobs of one task, by start, with an id for each batch and a name for each campaign."""
    jobs = sorted(jobs, key=lambda job: (job.start, job.unit))
    taken = {batch.id for job in jobs for batch in job.batches}
    last = highest_number((job for job in jobs if job.started), issued)
    names = (name for n in count(last + 1) if (name := f"{jobs[0].task}-{n}") not in taken)
    for job in jobs:
        ids, campaign = [b.id or next(names) for b in job.batches], job.batches[0].campaign
        if campaigns and not campaign:
            campaign = f"{job.task}-C{ids[0].removeprefix(f'{job.task}-')}"
        pairs = zip(job.batches, ids, strict=True)
        batches = (replace(batch, id=id, campaign=campaign) for batch, id in pairs)
        yield replace(job, batches=tuple(batches))


def highest_number(jobs: Iterable[Job], issued: int) -> int:
    ends = (b.id.removeprefix(f"{job.task}-") for job in jobs for b in job.batches)
    return max([issued, *(int(end) for end in ends if end.isdecimal() and len(end) < 10)])


def numbered_for_good(jobs: list[Job], issued: int, *, campaigns: bool) -> tuple[list[Job], Issued]:
    """For jobs of one task that start now."""
    jobs = list(numbered(jobs, issued, campaigns=campaigns))
    return jobs, Issued(task=jobs[0].task, number=highest_number(jobs, issued))
