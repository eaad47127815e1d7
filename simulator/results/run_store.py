"""A comparison's finished runs: one small file each, saved as they end, so that it can be resumed."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from simulator.errors import InputError
from simulator.files.storage import claim_folder, write_json
from simulator.results.folders import SUMMARY, read_json, read_summary

CEILING, EXPERIMENT, STRESS = "ceiling", "experiment", "stress"
FILE_NAME = re.compile(rf"(\d+)-(\d+(?:{STRESS}\d+)?|{CEILING}\d*|{EXPERIMENT})-(\d+)\.json")


def ceiling_part(variant: int) -> str:
    return f"{CEILING}{variant or ''}"


def stress_part(contender: int, case: int) -> str:
    return f"{contender}{STRESS}{case}"


class RunKey(NamedTuple):
    cell: int  # of the sweep
    part: str  # a contender's position, a stress_part, a ceiling_part or EXPERIMENT
    replication: int


class RunStore:
    """The finished runs, and the `summary` of the comparison that they belong to."""

    def __init__(self, folder: Path | None, summary: dict[str, Any], results: dict[RunKey, dict[str, Any]]) -> None:
        self._folder = folder
        self.summary = summary
        self.results = results

    @classmethod
    def open(cls, folder: Path | None, summary: dict[str, Any], *, resume: bool) -> "RunStore":
        if folder is None:
            return cls(None, summary, {})
        if resume and (folder / SUMMARY).exists():
            stored = read_summary(folder)
            _check_same_comparison(stored, summary, folder)
            results = read_runs(folder, skip_damaged=True)
            summary = summary | _earlier_looks(stored, summary, results)
        else:
            claim_folder(folder)
            results = {}
        write_json(folder / SUMMARY, summary)
        return cls(folder, summary, results)

    def add(self, key: RunKey, result: dict[str, Any]) -> None:
        self.results[key] = result
        if self._folder is not None:
            write_json(self._folder / "runs" / f"{key.cell}-{key.part}-{key.replication}.json", result, indent=None)


def read_runs(folder: Path, *, skip_damaged: bool = False) -> dict[RunKey, dict[str, Any]]:
    results = {}
    for path in (folder / "runs").glob("*.json"):
        if name := FILE_NAME.fullmatch(path.name):
            try:
                results[RunKey(int(name[1]), name[2], int(name[3]))] = read_json(path)
            except InputError:
                if not skip_damaged:
                    raise
    return results


def _earlier_looks(stored: dict[str, Any], wanted: dict[str, Any], results: dict[RunKey, Any]) -> dict[str, Any]:
    """A resumed comparison keeps every replication that it has, and the correction for having been judged before."""
    begun = max((key.replication + 1 for key in results), default=0)
    replications = max(wanted["replications"], stored["replications"], begun)
    first_look = stored["first_look"] or stored["first_stage"]
    is_another_look = replications > stored["replications"] or wanted["first_stage"]
    if not first_look and is_another_look and stored["replications"] > 1:  # one replication gives no verdict
        first_look = stored["replications"]
    return {
        "replications": replications,
        "first_stage": stored["first_stage"] or (replications if wanted["first_stage"] else None),
        "first_look": first_look,
    }


def _check_same_comparison(stored: dict[str, Any], wanted: dict[str, Any], folder: Path) -> None:
    def refuse(reason: str) -> InputError:
        return InputError(f"{folder}: cannot resume, because {reason}. Undo that, or start again with another --out.")

    if stored["kind"] != "comparison" or stored.get("identity", {}).keys() != wanted["identity"].keys():
        raise InputError(f"{folder}: holds no comparison to resume. Choose another --out.")
    is_same_release = stored["versions"]["fareflow"] == wanted["versions"]["fareflow"]
    if not is_same_release or stored.get("verdict_version") != wanted["verdict_version"]:
        raise refuse(f"it was begun with fareflow {stored['versions']['fareflow']}, whose results may differ")
    if stored["is_tuned"] and stored["metric"] != wanted["metric"]:
        raise refuse(f"--metric changed, and its policies were tuned for {stored['metric']}")
    before, now = stored["identity"], wanted["identity"]
    if len(before["scenario"]) != len(now["scenario"]):
        raise refuse("--sweep or --vary changed")
    pairs = zip(before["scenario"], now["scenario"], strict=True)
    if keys := sorted({key for old, new in pairs for key in old if old[key] != new.get(key)}):
        raise refuse(f"the scenario changed ({', '.join(keys)})")
    parts = {
        "data": "the contents of its data files",
        "policies": "the policies or their code",
        "design": "--design",
    }
    for part, name in (parts | {"snapshots": "--snapshots"}).items():
        if before[part] != now[part]:
            raise refuse(f"{name} changed")
    has_precision = stored["first_stage"] or wanted["first_stage"]
    if not has_precision and wanted["replications"] < stored["replications"]:
        raise refuse(f"it was begun with {stored['replications']} replications, and can only be given more")
