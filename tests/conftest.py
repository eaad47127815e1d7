import gc
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from simulator.cli import GARBAGE_COLLECTION_THRESHOLD

COMPILE_SOLVER = "from simulator.engine.solver_loading import load_solver; load_solver()"

# Other tests are using the other cores, so work stays in its test's process unless the test asks for workers.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Thousands of short runs would each hand their memory back to Linux, and then have to ask for it again.
os.environ.setdefault("MALLOC_TOP_PAD_", str(128 * 2**20))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 * 2**20))
gc.set_threshold(GARBAGE_COLLECTION_THRESHOLD)  # as the command line does

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Hypothesis also draws the constants that it finds in the modules imported so far. A seeded test's examples would then
# depend on which tests ran before it. There is no setting for this, so we tell it that no module is ours.
with suppress(ImportError):  # older versions have neither this module nor the habit
    from hypothesis.internal.conjecture import providers

    providers.is_local_module_file = lambda path: False


def pytest_sessionstart(session):
    """Compile the kernels once, and not in each worker. The first tests need only the solver."""
    if session.config.getoption("numprocesses", None):
        other_kernels = subprocess.Popen([sys.executable, "-m", "tests.compiling"], cwd=session.config.rootpath)
        session.config.add_cleanup(other_kernels.wait)
        subprocess.run([sys.executable, "-c", COMPILE_SOLVER], check=True)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public TLC and TREC files, which is not part of the repository."""
    folder = os.environ.get("FAREFLOW_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set FAREFLOW_TEST_DATA to the folder of real TLC and TREC files")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests neither read nor fill the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FAREFLOW_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
