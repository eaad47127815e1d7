import os
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest
import scipy.linalg  # noqa: F401 (it loads a BLAS of its own)
from threadpoolctl import threadpool_info, threadpool_limits

from simulator.executors.local import ProcessExecutor, SerialExecutor


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory maps")
def test_a_job_has_one_thread_in_every_loaded_openblas():
    """An old threadpoolctl overlooks those that NumPy and SciPy bring."""
    mapped = (Path(region.path).name for region in psutil.Process().memory_maps())
    loaded = {name for name in mapped if "openblas" in name}
    with threadpool_limits(2):
        pools = dict(SerialExecutor().run_jobs({"pools": threadpool_info}))["pools"]
    assert loaded
    assert loaded <= {Path(pool["filepath"]).name for pool in pools if pool["num_threads"] == 1}


def test_a_process_that_keeps_much_memory_is_not_taken_for_a_leak():
    """Before 3.7, loky replaces a process that has grown by 300 MB since its first job, whatever it is told."""

    def grow():
        sys.kept_by_a_test = b"x" * 400_000_000
        time.sleep(1.1)  # loky looks at most once a second
        return os.getpid()

    with closing(ProcessExecutor(1)) as processes:
        process_ids = dict(processes.run_jobs({"before": os.getpid, "growing": grow, "after": os.getpid}))
    assert process_ids["before"] == process_ids["growing"] == process_ids["after"]
