"""Time and peak memory of loading one day out of a generated month of yellow trips."""

import json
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
class Load:
    """`seconds` leaves out the imports, and `peak_mb` is the whole process's."""

    seconds: float
    peak_mb: float
    plain_seconds: float
    kept: int

    def __str__(self) -> str:
        ratio = self.seconds / self.plain_seconds
        return f"{self.seconds:.1f} s, {self.peak_mb:.0f} MB, {self.kept:,} trips ({ratio:.1f}x a plain Arrow read)"


def measure() -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory(prefix="fareflow-loading-") as name:
        folder = Path(name)
        for form, suffix in (("Parquet", "parquet"), ("CSV", "csv")):
            yield f"one day of a 7M-row {form} month", str(_load(folder / f"month.{suffix}", 7_000_000, DAYS))
        month = _load(folder / "large.parquet", 20_000_000, DAYS)
        day = _load(folder / "day.parquet", 20_000_000, [CHOSEN_DAY])
        assert month.kept == day.kept
        yield "one day of a 20M-row Parquet month", f"{month}; {day.peak_mb:.0f} MB from that day's own file"


def _load(path: Path, rows_per_month: int, days: Iterable[int]) -> Load:
    table = _trips(-(-rows_per_month // len(DAYS)), days)
    if path.suffix == ".csv":
        pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))
    else:
        pq.write_table(table, path, row_group_size=table.num_rows)  # one row group, as in TLC's older months
    child = subprocess.run([sys.executable, __file__, str(path)], check=True, stdout=subprocess.PIPE)
    path.unlink()
    return Load(**json.loads(child.stdout))


def _trips(rows_per_day: int, days: Iterable[int]) -> pa.Table:
    """TLC's 18 columns, with about 2% dirt. The days share all but their times, which keeps this process small."""
    rng = np.random.default_rng(0)
    miles = rng.lognormal(0.6, 0.9, rows_per_day).round(2)
    fare = (2.5 + 3 * miles).round() * rng.choice([1, -1], rows_per_day, p=[0.995, 0.005])
    tip = (fare * rng.uniform(0, 0.3, rows_per_day)).round(2)
    ones = np.ones(rows_per_day)
    shared = {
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
    pickups = (np.datetime64(f"2019-10-{day:02}", "s") + seconds for day in days)
    return pa.concat_tables(
        pa.table({"tpep_pickup_datetime": pickup, "tpep_dropoff_datetime": pickup + duration_seconds} | shared)
        for pickup in pickups
    )


def _load_here(path: Path) -> Load:
    start = time.perf_counter()
    trips = read_trips([path], between=(datetime(2019, 10, CHOSEN_DAY), datetime(2019, 10, CHOSEN_DAY + 1)))
    seconds, peak_mb = time.perf_counter() - start, _peak_mb()
    start = time.perf_counter()
    if path.suffix == ".csv":
        batches = pyarrow.csv.open_csv(path, pyarrow.csv.ReadOptions(use_threads=False))
    else:
        batches = pq.ParquetFile(path).iter_batches(use_threads=False)
    assert sum(batch.num_rows for batch in batches) == trips.counts.rows
    return Load(seconds, peak_mb, time.perf_counter() - start, trips.counts.kept)


def _peak_mb() -> float:
    if sys.platform == "linux":  # there, getrusage counts the parent's peak as well
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    print(json.dumps(vars(_load_here(Path(sys.argv[1])))))
