"""Measures the time and the peak memory of loading one day out of a generated month of yellow-taxi trips.

Each load runs this file as a script in a new process, so that the peak memory is that of the load alone.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from simulator.demand.records import read_trips

DAYS = range(1, 32)
CHOSEN_DAY = 10


@dataclass(frozen=True)
class LoadResult:
    """What was measured of one load.

    Attributes:
        seconds: The time of the load, without the imports.
        peak_mb: The peak memory of the whole process.
        plain_seconds: The time that Arrow takes just to read the whole file.
        trip_count: How many trips were loaded.
    """

    seconds: float
    peak_mb: float
    plain_seconds: float
    trip_count: int

    def __str__(self) -> str:
        ratio = self.seconds / self.plain_seconds
        return (
            f"{self.seconds:.1f} s, {self.peak_mb:.0f} MB, {self.trip_count:,} trips ({ratio:.1f}x a plain Arrow read)"
        )


def measure() -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory(prefix="fareflow-loading-") as name:
        folder = Path(name)
        for form, suffix in (("Parquet", "parquet"), ("CSV", "csv")):
            result = _measure_load(folder / f"month.{suffix}", 7_000_000, DAYS)
            yield f"one day of a 7M-row {form} month", str(result)
        month = _measure_load(folder / "large.parquet", 20_000_000, DAYS)
        day = _measure_load(folder / "day.parquet", 20_000_000, [CHOSEN_DAY])
        assert month.trip_count == day.trip_count
        yield "one day of a 20M-row Parquet month", f"{month}; {day.peak_mb:.0f} MB from that day's own file"


def _measure_load(path: Path, rows_per_month: int, days: Iterable[int]) -> LoadResult:
    """Write the trips of `days` to `path`, and measure how a new process loads the chosen day from it."""
    table = _generate_trips(math.ceil(rows_per_month / len(DAYS)), days)
    if path.suffix == ".csv":
        pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))
    else:
        pq.write_table(table, path, row_group_size=table.num_rows)  # TLC's older months have one row group.
    child = subprocess.run([sys.executable, __file__, str(path)], check=True, stdout=subprocess.PIPE)
    path.unlink()
    return LoadResult(**json.loads(child.stdout))


def _generate_trips(rows_per_day: int, days: Iterable[int]) -> pa.Table:
    """Return trips with TLC's 18 columns, of which about 2% are invalid.

    The days share every column except their times, which keeps this process small.
    """
    rng = np.random.default_rng(0)
    miles = rng.lognormal(0.6, 0.9, rows_per_day).round(2)
    fare = (2.5 + 3 * miles).round() * rng.choice([1, -1], rows_per_day, p=[0.995, 0.005])
    tip = (fare * rng.uniform(0, 0.3, rows_per_day)).round(2)
    ones = np.ones(rows_per_day)
    shared_columns = {
        "VendorID": rng.integers(1, 3, rows_per_day),
        "passenger_count": rng.integers(1, 7, rows_per_day),
        "trip_distance": miles,
        "RatecodeID": ones,
        "store_and_fwd_flag": pa.repeat("N", rows_per_day),
        "PULocationID": rng.integers(1, 266, rows_per_day),
        "DOLocationID": rng.integers(1, 266, rows_per_day),
        "payment_type": rng.integers(1, 3, rows_per_day),
        "fare_amount": fare,
        "extra": 0.5 * ones,
        "mta_tax": 0.5 * ones,
        "tip_amount": tip,
        "tolls_amount": 0 * ones,
        "improvement_surcharge": 0.3 * ones,
        "total_amount": (fare + tip + 3.8).round(2),
        "congestion_surcharge": 2.5 * ones,
    }
    seconds = np.sort(rng.integers(0, 86_400, rows_per_day))
    duration_seconds = (120 + 200 * miles).astype(np.int64)
    tables = []
    for day in days:
        pickups = np.datetime64(f"2019-10-{day:02}", "s") + seconds
        time_columns = {"tpep_pickup_datetime": pickups, "tpep_dropoff_datetime": pickups + duration_seconds}
        tables.append(pa.table(time_columns | shared_columns))
    return pa.concat_tables(tables)


def _load_in_this_process(path: Path) -> LoadResult:
    start = time.perf_counter()
    trips = read_trips([path], between=(datetime(2019, 10, CHOSEN_DAY), datetime(2019, 10, CHOSEN_DAY + 1)))
    seconds = time.perf_counter() - start
    peak_mb = _peak_mb()

    start = time.perf_counter()
    if path.suffix == ".csv":
        batches = pyarrow.csv.open_csv(path, pyarrow.csv.ReadOptions(use_threads=False))
    else:
        batches = pq.ParquetFile(path).iter_batches(use_threads=False)
    assert sum(batch.num_rows for batch in batches) == trips.counts.rows
    plain_seconds = time.perf_counter() - start
    return LoadResult(seconds, peak_mb, plain_seconds, trips.counts.kept)


def _peak_mb() -> float:
    if sys.platform == "linux":  # On Linux, getrusage counts the parent's peak as well.
        status = Path("/proc/self/status").read_text()
        peak_kib = int(status.partition("VmHWM:")[2].split()[0])
        return peak_kib * 1024 / 1e6
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    result = _load_in_this_process(Path(sys.argv[1]))
    print(json.dumps(vars(result)))
