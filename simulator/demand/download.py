"""Downloading TLC's monthly files and zone polygons into the cache."""

import os
import re
import time
import urllib.error
import urllib.parse
import urllib.request
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from http.client import HTTPException
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from simulator.demand.refusals import ADDRESS_REMEDY, Refusal, proxy_explanation, tunnel_status
from simulator.errors import InputError
from simulator.files.storage import atomic_path, download_folder

TLC_URL = "https://d37ci6vzurychx.cloudfront.net"
ZONES_FILE = "taxi_zones.zip"
FIRST_MONTHS = {"yellow": "2009-01", "green": "2013-08", "fhvhv": "2019-02"}
USUAL_SERVICES = ("yellow", "green")
TIMEOUT_SECONDS = 30.0
RETRY_WAITS_SECONDS: tuple[float, ...] = (1, 2, 4)
LONGEST_WAIT_SECONDS = 30.0  # of those that a server asks for
CHUNK_BYTES = 1 << 18

# Called with a file's name, the bytes received, and its size if the server gives one.
Progress = Callable[[str, int, int | None], None]


def fetch(
    month: str, services: Sequence[str] = USUAL_SERVICES, base_url: str | None = None, progress: Progress | None = None
) -> list[Path]:
    """Download a month of TLC's records, and its zones, unless the cache has them whole.

    Args:
        month: As in "2019-10".
        services: Of "yellow", "green" and "fhvhv". One that had not begun by then is left out, if another had.
        base_url: Another server than TLC's.
        progress: Called with a file's name, the bytes received, and its size if that is known.

    Returns:
        The files' paths in the cache.
    """
    base = _checked_address(base_url or os.environ.get("FAREFLOW_TLC_URL") or TLC_URL)
    names = [f"trip-data/{service}_tripdata_{month}.parquet" for service in _running_services(month, services)]
    targets = {f"{base}/{name}": download_folder() / Path(name).name for name in [*names, f"misc/{ZONES_FILE}"]}
    for url, target in targets.items():
        if not _is_whole(target):
            _download(url, target, progress or (lambda *_: None))
    return list(targets.values())


def _running_services(month: str, services: Sequence[str]) -> list[str]:
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", month):
        raise InputError(f"{month!r} is not a month. Write it as YYYY-MM, such as 2019-10.")
    if not services or set(services) - set(FIRST_MONTHS):
        raise InputError(f"Cannot fetch {list(services)}. The services with fares are {', '.join(FIRST_MONTHS)}.")
    running = [service for service in dict.fromkeys(services) if month >= FIRST_MONTHS[service]]
    if not running:
        starts = " and ".join(f"{service} records begin in {FIRST_MONTHS[service]}" for service in services)
        raise InputError(f"{month} is not published: {starts}. Choose a later month.")
    return running


def _checked_address(address: str) -> str:
    try:
        parts = urllib.parse.urlsplit(address)
        is_valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or not re.fullmatch(r"[!-~]+", address):
        raise InputError(f"{address!r} is not a web address. Set --base-url or FAREFLOW_TLC_URL to one like {TLC_URL}.")
    return address.rstrip("/").removesuffix("/trip-data")


class _TransferError(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, problem: str, retry_after_seconds: float = 0.0) -> None:
        super().__init__(problem)
        self.retry_after_seconds = retry_after_seconds


def _download(url: str, target: Path, progress: Progress) -> None:
    asked_seconds = 0.0
    for wait_seconds in (0, *RETRY_WAITS_SECONDS):
        time.sleep(max(wait_seconds, asked_seconds))
        try:
            return _attempt(url, target, progress)
        except _TransferError as error:
            failure, asked_seconds = error, error.retry_after_seconds
        except OSError as error:
            raise InputError(f"{target}: cannot be written ({error}). Set FAREFLOW_CACHE to another folder.") from error
    raise InputError(
        f"{url}: the download failed {len(RETRY_WAITS_SECONDS) + 1} times ({failure}). "
        f"Check your connection and run the command again. {ADDRESS_REMEDY}"
    )


def _attempt(url: str, target: Path, progress: Progress) -> None:
    with atomic_path(target) as scratch:
        with scratch.open("wb") as file:
            for chunk, size in _chunks(url):
                file.write(chunk)
                progress(target.name, file.tell(), size)
        if not _is_whole(scratch):
            kind = "Parquet" if target.suffix == ".parquet" else "zip"
            raise _TransferError(f"the reply is not a whole {kind} file")


def _chunks(url: str) -> Iterator[tuple[bytes, int | None]]:
    """The reply's pieces, each with its announced size."""
    request = urllib.request.Request(url, headers={"User-Agent": "fareflow"})
    try:
        with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as reply:
            size = reply.length
            while chunk := reply.read(CHUNK_BYTES):
                yield chunk, size
            if reply.length:
                raise _TransferError(f"the reply stopped {reply.length:,} bytes short")
    except urllib.error.HTTPError as error:
        raise _failure(url, Refusal.read(error)) from error
    except (OSError, HTTPException, UnicodeError) as error:
        reason = str(getattr(error, "reason", error))
        if status := tunnel_status(reason):
            raise InputError(proxy_explanation(url, status)) from error
        raise _TransferError(reason) from error


def _failure(url: str, refusal: Refusal) -> Exception:
    if not refusal.is_passing:
        return InputError(refusal.explanation(url))
    problem = f"HTTP {refusal.status}" + (", a rate limit" if refusal.status in (403, 429) else "")
    seconds = refusal.retry_after_seconds or 0.0
    if seconds > LONGEST_WAIT_SECONDS:
        return InputError(f"{url}: the server asks for a wait of {seconds:,.0f} seconds ({problem}). Try again then.")
    return _TransferError(problem, seconds)


def _is_whole(path: Path) -> bool:
    """Both formats keep their table of contents at the end, which a cut-off file lacks."""
    try:
        if path.suffix == ".parquet":
            with path.open("rb") as file:  # closed for certain, since Windows cannot replace an open file
                return pq.read_metadata(file).num_columns > 0
        with zipfile.ZipFile(path) as archive:
            return bool(archive.namelist()) and archive.testzip() is None
    except (OSError, EOFError, RuntimeError, pa.ArrowException, zipfile.BadZipFile, zlib.error):
        return False
