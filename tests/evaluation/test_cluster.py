"""A real Dask scheduler and two worker processes, on this machine's loopback address only."""

import itertools
import os
import signal
import threading
import time

import pytest

import stochnet
from stochnet import Settings
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.evaluation.cache import Cache

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")


def solve(**options):
    return stochnet.optimize(settings=Settings(cache=False, **options))


@pytest.fixture
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_a_cluster_gives_the_local_plans_and_survives_losing_a_worker(client):
    local, address = solve(), client.scheduler.address
    assert solve(scheduler=address).equals(local)
    done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > sum(done.values()) / 5, "both workers took a fair share"
    held = client.run(lambda dask_worker: [name for name in dask_worker.plugins if "stoch" in name])
    assert not any(held.values()), "the run left nothing behind"

    victim, killed = next(iter(done)), threading.Event()
    process = client.run(os.getpid)[victim]

    def kill_once_busy():
        for _ in range(1000):
            if (
                client.run(lambda dask_worker: dask_worker.state.executed_count)[victim]
                > done[victim] + 3
            ):
                os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
                killed.set()
                return
            time.sleep(0.02)

    killer = threading.Thread(target=kill_once_busy)
    killer.start()
    survived = solve(scheduler=address)
    assert killed.is_set(), "the worker died during the run"
    killer.join()
    assert survived.equals(local)


def test_a_run_outlives_every_worker_that_held_its_network(client):
    study, plans = stochnet.load_study(), [(3, 0)]
    with open_appraiser(study, Settings(cache=False)) as appraiser:
        local = appraiser.pvc(plans, appraiser.nominal)
    with open_appraiser(
        study, Settings(cache=False, scheduler=client.scheduler.address)
    ) as appraiser:
        appraiser.pvc([()], appraiser.nominal)
        client.restart_workers(list(client.nthreads()))
        assert appraiser.pvc(plans, appraiser.nominal) == local


@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_a_run_goes_on_here_when_the_cluster_is_lost_midway(client, lost, caplog, monkeypatch):
    local, add, calls = solve(), Cache.add, itertools.count()

    def add_and_lose(*arguments):
        if next(calls) == 0:
            client.cluster.scale(0) if lost == "workers" else client.cluster.close()
            while client.cluster.workers:
                time.sleep(0.05)
        add(*arguments)

    monkeypatch.setattr(Cache, "add", add_and_lose)
    assert solve(scheduler=client.scheduler.address).equals(local)
    assert caplog.text.count("lost its workers") == 1
