"""The same comparison, through real processes that get killed."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from unittest import mock

import pandas as pd
import psutil
import pytest
import yaml

import simulator
from tests.building import TINY, command, made_up_trips, replay_of

POLICY = """
import os, signal
from markup import MARKUP

class Mine:
    def prices(self, window):
        fuse = os.environ.get("FUSE")
        if fuse and window.index == 20:
            try:
                os.remove(fuse)
                os.kill(os.getppid() if "DASK_WORKER" in os.environ else os.getpid(), signal.SIGKILL)
            except FileNotFoundError:
                pass
        return MARKUP * window.riders.reference_fare
"""
OPTIONS = ["--policy", "lookahead", "--policy", "mine.py:Mine", "--replications", "4"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(POLICY)
    (tmp_path / "markup.py").write_text("MARKUP = 1.15")
    scenario = replay_of(made_up_trips(800), tmp_path / "trips.parquet", fleet=60, window_seconds=120)
    (tmp_path / "day.yaml").write_text(yaml.safe_dump(scenario))
    return tmp_path


def start(folder, out, *options):
    """Start the comparison in a process of its own, which a test can kill or watch."""
    words = [sys.executable, "-m", "simulator", "compare", "day.yaml", *OPTIONS, "--out", out, *options]
    return subprocess.Popen(words, cwd=folder, stderr=subprocess.PIPE, text=True)


def finish(folder, out, *options, **environment):
    with mock.patch.dict(os.environ, environment):
        finished = command("compare", "day.yaml", *OPTIONS, "--out", out, *options, cwd=folder)
    assert finished.returncode == 0, finished.stderr
    return read_tables(folder / out)


def read_tables(folder):
    return [(folder / name).read_text() for name in ("runs.csv", "differences.csv", "snapshot_vs_rolling.csv")]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_one_worker_two_workers_and_a_resumed_comparison_agree(folder):
    expected = finish(folder, "one", "--workers", "1")
    (folder / "fuse").touch()
    assert finish(folder, "two", "--workers", "2", FUSE=str(folder / "fuse")) == expected
    assert not (folder / "fuse").exists()

    process = start(folder, "killed", "--workers", "2")
    wait_for(lambda: len(list(folder.glob("killed/runs/*.json"))) >= 3)
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.communicate(timeout=60)  # returns only when the orphaned workers have let go of the pipe
    assert workers
    assert not (folder / "killed" / "runs.csv").exists()
    assert finish(folder, "killed", "--resume", LOKY_MAX_CPU_COUNT="2") == expected


def test_a_dask_cluster_agrees_though_a_worker_is_killed(folder, tmp_path_factory):
    expected = finish(folder, "one", "--workers", "1")
    elsewhere = tmp_path_factory.mktemp("cluster")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    fuse = elsewhere / "fuse"
    fuse.touch()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", *local]
    with ExitStack() as cleanup:
        processes = []
        for words in (["scheduler", "--port", str(port), *local], worker, worker):
            environment = os.environ | {"FUSE": str(fuse), "FAREFLOW_CACHE": str(elsewhere), "DASK_WORKER": "1"}
            processes.append(subprocess.Popen([sys.executable, "-m", "dask", *words], cwd=elsewhere, env=environment))
            cleanup.callback(processes[-1].wait)
            cleanup.callback(processes[-1].kill)
        assert finish(folder, "cluster", "--scheduler", address) == expected
        assert sorted(process.poll() or 0 for process in processes[1:]) == [-9, 0]

        abandoned = start(folder, "abandoned", "--scheduler", address, "--replications", "500")
        cleanup.callback(abandoned.kill)
        wait_for(lambda: list(folder.glob("abandoned/runs/*.json")))
        processes[0].kill()
        errors = abandoned.communicate(timeout=120)[1]
        assert (abandoned.returncode, "Lost the Dask scheduler" in errors, "Traceback" in errors) == (2, True, False)


def test_a_policy_that_always_kills_its_process_loses_only_its_own_runs():
    class Fatal:
        def prices(self, window):
            os._exit(1)

    comparison = simulator.compare(TINY, ["meter", Fatal], replications=1, workers=2, snapshots=False)
    assert comparison.runs["policy"].tolist() == ["meter"]
    pd.testing.assert_series_equal(comparison.failures["policy"], pd.Series(["Fatal"], name="policy"))
    assert "died 3 times" in comparison.failures["message"][0]


def test_a_job_process_ends_with_its_owner_though_its_parent_id_never_changes():
    """As on Windows. Here the owner is a sibling."""
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as owner:
        code = (
            "from simulator.executors.job_processes import tie_to_parent; "
            f"tie_to_parent({owner.pid}); print(flush=True); input()"
        )
        with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
            assert child.stdout.readline()
            assert child.poll() is None
            owner.kill()
            assert child.wait(timeout=60) == 1
