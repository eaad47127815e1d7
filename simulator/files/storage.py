"""Writing files so that an interruption loses nothing, and nothing is replaced unasked."""

import datetime
import hashlib
import itertools
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs

from simulator.errors import InputError

CACHE_PREFIX = "tlc:"  # names a file in the download folder
SCRATCH_PREFIX = ".partial-"
REPLACE_WAITS_SECONDS: tuple[float, ...] = (0.05, 0.2, 1.0)


def cache_folder() -> Path:
    """Return the folder in which downloads and trained policies are kept."""
    return Path(os.environ.get("FAREFLOW_CACHE") or platformdirs.user_cache_dir("fareflow")).expanduser()


def download_folder() -> Path:
    return cache_folder() / "tlc"


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `target` only if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f"{_new_scratch_name()}-{target.name}")
    try:
        yield scratch
        _replace_file(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically, with its newlines unchanged."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def write_json(path: Path, content: Any, indent: int | None = 2) -> None:
    """Write strict JSON atomically. NaN and infinity raise a ValueError."""
    write_text(path, json.dumps(content, indent=indent, allow_nan=False) + "\n")


def check_new_file(path: Path, *, overwrite: bool) -> None:
    """Refuse an output file that cannot be written, or that would replace another without permission."""
    if path.is_dir():
        raise InputError(f"{path}: a folder. Give --out the name of a file.")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: already exists. Choose another --out, or pass --overwrite to replace it.")
    _check_writable(path.parent)


def check_new_folder(folder: Path) -> None:
    """Refuse an output folder that holds files or cannot be written.

    Call this before the work, so that a long run cannot end with nowhere to write.
    """
    if folder.is_dir() and any(not path.name.startswith(SCRATCH_PREFIX) for path in folder.iterdir()):
        raise InputError(f"{folder}: already holds files, and results are never replaced. Choose another --out.")
    _check_writable(folder)


def claim_folder(folder: Path) -> Path:
    """Create an output folder, or accept an empty one, and return it."""
    check_new_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def new_output_folder(name: str) -> Path:
    """Create an empty folder in outputs/ that is named after the time, and that no other process has."""
    _check_writable(Path("outputs"))
    stem = f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{name}"
    for attempt in itertools.count(1):
        folder = Path("outputs", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            continue
    return folder


def file_digest(path: Path) -> str:
    """Return the SHA-256 digest of a file's content.

    For a folder, such as an unzipped shapefile, the digest covers the visible files directly in it.
    """
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
        return hashlib.sha256("".join(map(file_digest, files)).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _new_scratch_name() -> str:
    return f"{SCRATCH_PREFIX}{uuid.uuid4().hex[:8]}"


def _replace_file(scratch: Path, target: Path) -> None:
    """Rename with retries. Windows refuses while either file is open, as it briefly is under a virus scanner."""
    for wait_seconds in (0, *REPLACE_WAITS_SECONDS):
        time.sleep(wait_seconds)
        try:
            scratch.replace(target)
            return
        except PermissionError as error:
            refusal = error
    problem = f"{refusal.strerror}. Close it if another program has it open"
    raise PermissionError(refusal.errno, problem, str(target)) from refusal


def _check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made, by making a copy of its path inside a scratch folder.

    Only a trial can tell: os.access ignores Windows' permissions, and each file system has its own rules for names.
    """
    # abspath removes any "..", which would lead out of the scratch folder.
    absolute = Path(os.path.abspath(folder))  # noqa: PTH100
    existing = next((path for path in (absolute, *absolute.parents) if path.exists()), None)
    if existing is None:
        raise InputError(f"{folder}: cannot be written, as there is no drive {absolute.anchor}. Choose another --out.")
    probe = existing / _new_scratch_name()
    problem = f"{existing} is not a writable folder"
    try:
        probe.mkdir()
        problem = "no folder can have that name"
        Path(f"{probe}/{absolute.relative_to(existing)}").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written, as {problem}. Choose another --out.") from error
    finally:
        shutil.rmtree(probe, ignore_errors=True)
