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
    def __init__(self, folder: Path | None, results: dict[RunKey, dict[str, Any]]) -> None:
        self._folder, self.results = folder, results

    @classmethod
    def open(cls, folder: Path | None, summary: dict[str, Any], *, resume: bool) -> "RunStore":
        if folder is None:
            return cls(None, {})
        if resume and (folder / SUMMARY).exists():
            _check_same_comparison(read_summary(folder), summary, folder)
            results = read_runs(folder, skip_damaged=True)
        else:
            claim_folder(folder)
            results = {}
        write_json(folder / SUMMARY, summary)
        return cls(folder, results)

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


def _check_same_comparison(stored: dict[str, Any], wanted: dict[str, Any], folder: Path) -> None:
    def refuse(reason: str) -> InputError:
        return InputError(f"{folder}: cannot resume, because {reason}. Undo that, or start again with another --out.")

    if stored["kind"] != "comparison" or stored.get("identity", {}).keys() != wanted["identity"].keys():
        raise InputError(f"{folder}: holds no comparison to resume. Choose another --out.")
    if stored["versions"]["fareflow"] != wanted["versions"]["fareflow"]:
        raise refuse(f"it was begun with fareflow {stored['versions']['fareflow']}, whose results may differ")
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
    if wanted["first_stage"] and stored["first_stage"] not in (None, wanted["first_stage"]):
        raise refuse(f"--precision began with {stored['first_stage']} replications, and --replications must stay so")
    if not stored["first_stage"] and wanted["replications"] < stored["replications"]:
        raise refuse(f"it was begun with {stored['replications']} replications, and can only be given more")
