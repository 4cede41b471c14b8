"""Searches on an executor, and on a real Dask cluster on this machine."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import pyomo_process as pp
from pyomo_process.report.outputs import Checkpoints
from pyomo_process.samples import paint_shop, pigment_network


class Broken(ThreadPoolExecutor):
    def submit(self, *_, **__):
        return super().submit(lambda: 1 / 0)


def test_the_restarts_of_another_search_run_on_any_executor(caplog):
    caplog.set_level(logging.INFO, "pyomo_process")
    with ThreadPoolExecutor(1) as pool:
        options = {"method": "anneal", "iterations": 500, "workers": 1}
        result = pp.solve(plant := paint_shop(), cluster=pool, time_limit=4, **options)
    assert not pp.check(plant, result.schedule)
    assert "The cluster returned" in caplog.text


def test_islands_that_fail_do_not_lose_the_result(caplog):
    with Broken(1) as pool:
        result = pp.solve(pigment_network(), cluster=pool, iterations=3000, workers=1)
    assert result.status == "feasible"
    assert "ZeroDivisionError" in caplog.text


def test_a_dask_cluster_with_a_worker_that_dies(caplog):
    distributed = pytest.importorskip("distributed")
    caplog.set_level(logging.INFO, "pyomo_process")
    plant = pigment_network()
    here = pp.solve(plant, iterations=1, workers=1)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **local) as cluster, cluster.get_client() as client:
        alive = list(client.nthreads())

        def kill_a_busy_worker(_):
            if len(alive) == 2 and client.processing().get(alive[-1]):
                with suppress(OSError):
                    client.run(os._exit, 1, workers=[alive.pop()])

        result = pp.solve(
            plant,
            cluster=cluster.scheduler_address,
            iterations=1,
            workers=1,
            time_limit=20,
            progress=kill_a_busy_worker,
            callback=lambda found: found.objective < here.objective - 1e-6,
        )
    assert len(alive) == 1
    assert result.objective < here.objective


def test_an_address_that_is_none_is_refused():
    with pytest.raises(pp.InputError, match="No Dask scheduler answers"):
        pp.solve(pigment_network(), cluster="nonsense://")


def test_a_long_run_saves_its_best_and_another_takes_it_up(tmp_path):
    plant = pigment_network()
    found = pp.solve(plant, iterations=20_000, workers=1, time_limit=300)
    saving = Checkpoints(tmp_path, lambda _: None)
    saving(pp.Result(status="feasible", schedule=found.schedule, seconds=1.0))
    assert not list(tmp_path.iterdir())
    saving(pp.Result(status="feasible", schedule=found.schedule, seconds=60.0))
    saved = pp.read_schedule(plant, tmp_path / "schedule.json")
    assert pp.solve(plant, iterations=1, start_from=saved).objective <= found.objective + 1e-4
