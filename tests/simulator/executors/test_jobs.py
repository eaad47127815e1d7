import sys
from pathlib import Path

import psutil
import pytest
import scipy.linalg  # noqa: F401 (it loads a BLAS of its own)
from threadpoolctl import threadpool_info

from simulator.executors.local import Here


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory maps")
def test_a_job_has_one_thread_in_every_loaded_openblas():
    """An old threadpoolctl overlooks those that NumPy and SciPy bring."""
    mapped = (Path(region.path).name for region in psutil.Process().memory_maps())
    loaded = {name for name in mapped if "openblas" in name}
    pools = dict(Here().results({"pools": threadpool_info}))["pools"]
    assert loaded
    assert loaded <= {Path(pool["filepath"]).name for pool in pools if pool["num_threads"] == 1}
