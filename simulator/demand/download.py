"""Downloading monthly trip records and zone polygons from New York's Taxi and Limousine Commission (TLC)."""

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

from simulator.demand.download_errors import ADDRESS_REMEDY, ErrorReply, explain_proxy_refusal, find_tunnel_status
from simulator.errors import InputError
from simulator.files.storage import atomic_path, download_folder

TLC_URL = "https://d37ci6vzurychx.cloudfront.net"
ZONES_FILE = "taxi_zones.zip"
FIRST_MONTHS = {"yellow": "2009-01", "green": "2013-08", "fhvhv": "2019-02"}  # of each service's records
USUAL_SERVICES = ("yellow", "green")
TIMEOUT_SECONDS = 30.0
RETRY_WAITS_SECONDS: tuple[float, ...] = (1, 2, 4)
MAX_REQUESTED_WAIT_SECONDS = 30.0  # if a server asks for a longer wait, the download stops
CHUNK_BYTES = 256 * 1024

# It is called with a file's name, the bytes received so far, and the file's size if the server gives one.
Progress = Callable[[str, int, int | None], None]


class _TemporaryError(Exception):
    """A download failed, but another attempt may succeed."""

    def __init__(self, problem: str, retry_after_seconds: float = 0.0) -> None:
        super().__init__(problem)
        self.retry_after_seconds = retry_after_seconds


def fetch(
    month: str, services: Sequence[str] = USUAL_SERVICES, base_url: str | None = None, progress: Progress | None = None
) -> list[Path]:
    """Download one month of TLC's trip records, and its zone polygons, into the cache.

    A file that is already complete in the cache is not downloaded again.

    Args:
        month: The month, written as in "2019-10".
        services: Any of "yellow", "green" and "fhvhv". A service whose records begin after that month is left out.
            It is an error if that leaves none.
        base_url: The address of a server to use in place of TLC's.
        progress: A function that is called with a file's name, the bytes received, and its size if that is known.

    Returns:
        The paths of the files in the cache.
    """
    base_url = _normalise_base_url(base_url or os.environ.get("FAREFLOW_TLC_URL") or TLC_URL)
    remote_paths = [f"trip-data/{service}_tripdata_{month}.parquet" for service in _published_services(month, services)]
    remote_paths.append(f"misc/{ZONES_FILE}")
    targets = []
    for remote_path in remote_paths:
        target = download_folder() / Path(remote_path).name
        if not _is_complete(target):
            _download_with_retries(f"{base_url}/{remote_path}", target, progress)
        targets.append(target)
    return targets


def _published_services(month: str, services: Sequence[str]) -> list[str]:
    """Check the month and the services, and return the services that have records for that month."""
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", month):
        raise InputError(f"{month!r} is not a month. Write it as YYYY-MM, such as 2019-10.")
    if not services or set(services) - set(FIRST_MONTHS):
        raise InputError(f"Cannot fetch {list(services)}. The services with fares are {', '.join(FIRST_MONTHS)}.")
    published = [service for service in dict.fromkeys(services) if month >= FIRST_MONTHS[service]]
    if not published:
        starts = " and ".join(f"{service} records begin in {FIRST_MONTHS[service]}" for service in services)
        raise InputError(f"{month} is not published: {starts}. Choose a later month.")
    return published


def _normalise_base_url(url: str) -> str:
    """Return the server's root address. The user may also have given the address of its folder of records."""
    if not _is_web_address(url):
        raise InputError(f"{url!r} is not a web address. Set --base-url or FAREFLOW_TLC_URL to one like {TLC_URL}.")
    return url.rstrip("/").removesuffix("/trip-data")


def _is_web_address(url: str) -> bool:
    if not re.fullmatch(r"[!-~]+", url):  # only printable ASCII, with no spaces
        return False
    try:
        parts = urllib.parse.urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _download_with_retries(url: str, target: Path, progress: Progress | None) -> None:
    requested_wait_seconds = 0.0
    for wait_seconds in (0, *RETRY_WAITS_SECONDS):
        time.sleep(max(wait_seconds, requested_wait_seconds))
        try:
            _download_once(url, target, progress)
            return
        except _TemporaryError as error:
            last_problem = str(error)
            requested_wait_seconds = error.retry_after_seconds
        except OSError as error:
            raise InputError(f"{target}: cannot be written ({error}). Set FAREFLOW_CACHE to another folder.") from error
    raise InputError(
        f"{url}: the download failed {len(RETRY_WAITS_SECONDS) + 1} times ({last_problem}). "
        f"Check your connection and run the command again. {ADDRESS_REMEDY}"
    )


def _download_once(url: str, target: Path, progress: Progress | None) -> None:
    """Download a file. It appears at `target` only if it is complete."""
    with atomic_path(target) as temporary_path:
        with temporary_path.open("wb") as file:
            for chunk, total_bytes in _read_chunks(url):
                file.write(chunk)
                if progress:
                    progress(target.name, file.tell(), total_bytes)
        if not _is_complete(temporary_path):
            file_format = "Parquet" if target.suffix == ".parquet" else "zip"
            raise _TemporaryError(f"the reply is not a whole {file_format} file")


def _read_chunks(url: str) -> Iterator[tuple[bytes, int | None]]:
    """Yield the pieces of a file, each with the size of the whole file if the server gives it.

    A network failure never leaves here as an OSError, so the caller can take an OSError to be a failure of the disk.
    """
    request = urllib.request.Request(url, headers={"User-Agent": "fareflow"})
    try:
        with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as reply:
            total_bytes = reply.length
            while chunk := reply.read(CHUNK_BYTES):
                yield chunk, total_bytes
            if reply.length:  # this counts down as the reply is read
                raise _TemporaryError(f"the reply stopped {reply.length:,} bytes short")
    except urllib.error.HTTPError as error:
        raise _to_exception(url, ErrorReply.from_error(error)) from error
    except (OSError, HTTPException, UnicodeError) as error:
        reason = str(getattr(error, "reason", error))
        if status := find_tunnel_status(reason):
            raise InputError(explain_proxy_refusal(url, status)) from error
        raise _TemporaryError(reason) from error


def _to_exception(url: str, reply: ErrorReply) -> Exception:
    """Return a _TemporaryError if the download is worth trying again soon, and otherwise an InputError."""
    if not reply.is_temporary:
        return InputError(reply.explain(url))
    problem = f"HTTP {reply.status}"
    if reply.is_rate_limit:
        problem += ", a rate limit"
    seconds = reply.retry_after_seconds or 0.0
    if seconds > MAX_REQUESTED_WAIT_SECONDS:
        return InputError(f"{url}: the server asks for a wait of {seconds:,.0f} seconds ({problem}). Try again then.")
    return _TemporaryError(problem, seconds)


def _is_complete(path: Path) -> bool:
    """Parquet and zip files both keep their table of contents at the end, so a file that was cut off lacks it."""
    try:
        if path.suffix == ".parquet":
            with path.open("rb") as file:  # we close it ourselves, because Windows cannot replace an open file
                return pq.read_metadata(file).num_columns > 0
        with zipfile.ZipFile(path) as archive:
            return bool(archive.namelist()) and archive.testzip() is None
    except (OSError, EOFError, RuntimeError, pa.ArrowException, zipfile.BadZipFile, zlib.error):
        return False
