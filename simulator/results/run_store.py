"""The store of a comparison's finished runs.

Each run is saved to a small file of its own as soon as it ends, so that an interrupted comparison can be resumed.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

from simulator.errors import InputError
from simulator.files.storage import check_new_folder, claim_folder, write_json
from simulator.results.folders import SUMMARY, read_json, read_summary
from simulator.scenario.loading import load_undated
from simulator.scenario.sections import FeeKeys

RUNS_FOLDER = "runs"
CEILING = "ceiling"
EXPERIMENT = "experiment"
STRESS = "stress"

# A file is named after its `RunKey`. Examples are 0-1-7.json, 0-1stress3-7.json and 0-ceiling-7.json.
PART_PATTERN = rf"\d+(?:{STRESS}\d+)?|{CEILING}\d*|{EXPERIMENT}\d*"
FILE_NAME = re.compile(rf"(?P<case>\d+)-(?P<part>{PART_PATTERN})-(?P<replication>\d+)\.json")

# These keys of a summary's `identity` must not change on resuming. Each has its name in the error message.
IDENTITY_NAMES = {
    "data": "the contents of its data files",
    "policies": "the --names, the policies or their code",
    "design": "--design",
    "snapshots": "--snapshots",
}


class RunKey(NamedTuple):
    """The address of one stored result within a comparison.

    Attributes:
        cell: The position of the case in the sweep.
        part: What was run. It is a contender's position as text, a `stress_part`, a `ceiling_part` or an
            `experiment_part`.
        replication: The number of the simulated day.
    """

    cell: int
    part: str
    replication: int


def ceiling_part(variant: int) -> str:
    """Return the `RunKey.part` of the ceiling of one variant of the scenario. Variant 0 has no number in its name."""
    return f"{CEILING}{variant or ''}"


def experiment_part(design: int) -> str:
    """Return the `RunKey.part` of the field experiment with one design. Design 0 has no number in its name."""
    return f"{EXPERIMENT}{design or ''}"


def stress_part(contender: int, case: int) -> str:
    """Return the `RunKey.part` of a contender's run in one stress case. Both are given by their positions."""
    return f"{contender}{STRESS}{case}"


class RunStore:
    """A comparison's finished runs, in memory and, if it has a folder, on disk.

    Attributes:
        summary: The summary of the comparison that the runs belong to.
        results: The result of each finished run.
    """

    def __init__(self, folder: Path | None, summary: dict[str, Any], results: dict[RunKey, dict[str, Any]]) -> None:
        self._folder = folder
        self.summary = summary
        self.results = results

    @classmethod
    def open(cls, folder: Path | None, summary: dict[str, Any], *, resume: bool) -> "RunStore":
        """Start an empty store, or with `resume` load the runs that the same comparison has left in the folder."""
        if folder is None:
            return cls(None, summary, {})
        if resume and (folder / SUMMARY).exists():
            stored = read_summary(folder)
            _check_can_resume(stored, summary, folder)
            results = read_runs(folder, skip_damaged=True)
            summary = summary | _resumed_replication_counts(stored, summary, results)
        else:
            claim_folder(folder)
            results = {}
        write_json(folder / SUMMARY, summary)
        return cls(folder, summary, results)

    def add(self, key: RunKey, result: dict[str, Any]) -> None:
        self.results[key] = result
        if self._folder is not None:
            case, part, replication = key
            write_json(self._folder / RUNS_FOLDER / f"{case}-{part}-{replication}.json", result, indent=None)


def check_resumable_folder(out: str | Path | None, resume: bool) -> None:
    """Refuse a folder that holds results, unless they are to be resumed."""
    if resume and out is None:
        raise InputError("--resume needs --out with the folder of the work to continue.")
    if resume or out is None:
        return
    if Path(out, RUNS_FOLDER).is_dir():
        raise InputError(f"{out}: results are never replaced. Add --resume to continue these, or choose another --out.")
    check_new_folder(Path(out))


def read_runs(folder: Path, *, skip_damaged: bool = False) -> dict[RunKey, dict[str, Any]]:
    """Read every run in a comparison's folder. A damaged file raises an `InputError`, unless it is to be skipped."""
    results = {}
    for path in (folder / RUNS_FOLDER).glob("*.json"):
        match = FILE_NAME.fullmatch(path.name)
        if not match:
            continue
        key = RunKey(int(match["case"]), match["part"], int(match["replication"]))
        try:
            results[key] = read_json(path)
        except InputError:
            if not skip_damaged:
                raise
    return results


def _resumed_replication_counts(
    stored: dict[str, Any], wanted: dict[str, Any], results: dict[RunKey, Any]
) -> dict[str, Any]:
    """Return the keys of the summary that depend on what ran before the comparison was resumed.

    The comparison keeps every replication that it has begun. It also remembers how many replications were judged
    first, because intervals must be wider once the user has seen a verdict and asked for more.
    """
    begun_count = max((key.replication + 1 for key in results), default=0)
    replications = max(wanted["replications"], stored["replications"], begun_count)

    first_stage = stored["first_stage"]
    if not first_stage:
        first_stage = replications if wanted["first_stage"] else None

    first_look = stored["first_look"] or stored["first_stage"]
    is_another_look = replications > stored["replications"] or wanted["first_stage"]
    was_judged = stored["replications"] > 1  # One replication gives no verdict.
    if not first_look and is_another_look and was_judged:
        first_look = stored["replications"]
    return {"replications": replications, "first_stage": first_stage, "first_look": first_look}


def _check_can_resume(stored: dict[str, Any], wanted: dict[str, Any], folder: Path) -> None:
    if stored["kind"] != "comparison" or stored.get("identity", {}).keys() != wanted["identity"].keys():
        raise InputError(f"{folder}: holds no comparison to resume. Choose another --out.")
    reason = _reason_not_to_resume(stored, wanted)
    if reason:
        raise InputError(f"{folder}: cannot resume, because {reason}. Undo that, or start again with another --out.")


def _reason_not_to_resume(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    """Say why the stored runs do not belong to the wanted comparison, or return None if they do."""
    stored_release = stored["versions"]["fareflow"]
    if stored_release != wanted["versions"]["fareflow"] or stored.get("verdict_version") != wanted["verdict_version"]:
        return f"it was begun with fareflow {stored_release}, whose results may differ"
    tuned_for = stored.get("tuned_for", stored["metric"])  # an earlier release always tuned for the verdict's metric
    if stored["is_tuned"] and tuned_for != wanted["tuned_for"]:
        return f"--metric changed, and its policies were tuned for {tuned_for}"

    stored_scenarios = stored["identity"]["scenario"]
    wanted_scenarios = wanted["identity"]["scenario"]
    if len(stored_scenarios) != len(wanted_scenarios):
        return "--sweep or --vary changed"
    defaults = load_undated({}).resolved()
    changed_keys: set[str] = set()
    for old, new in zip(stored_scenarios, wanted_scenarios, strict=True):
        changed_keys |= _find_changed_keys(_complete_fees(old), _complete_fees(new), defaults)
    if changed_keys:
        return f"the scenario changed ({', '.join(sorted(changed_keys))})"

    for key, name in IDENTITY_NAMES.items():
        if stored["identity"][key] != wanted["identity"][key]:
            return f"{name} changed"
    uses_precision = stored["first_stage"] or wanted["first_stage"]
    if not uses_precision and wanted["replications"] < stored["replications"]:
        return f"it was begun with {stored['replications']} replications, and can only be given more"
    return None


def _complete_fees(settings: dict[str, Any]) -> dict[str, Any]:
    """Give each fee the keys that are newer than the stored runs."""
    defaults = FeeKeys(amount=0).model_dump(mode="json")
    return settings | {"fees": [defaults | fee for fee in settings.get("fees", [])]}


def _find_changed_keys(stored: dict[str, Any], wanted: dict[str, Any], defaults: dict[str, Any]) -> set[str]:
    """Return the keys whose values differ. A key that is newer than the stored runs had its default value in them."""
    changed_keys = set()
    for key in stored.keys() | wanted.keys():
        default = defaults.get(key)
        old = stored.get(key, default)
        new = wanted.get(key, default)
        if isinstance(old, dict) and isinstance(new, dict):
            has_changed = bool(_find_changed_keys(old, new, default if isinstance(default, dict) else {}))
        else:
            has_changed = old != new
        if has_changed:
            changed_keys.add(key)
    return changed_keys
