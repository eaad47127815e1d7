"""Tuning and preparing plug-ins, one lever after another, and keeping the result for next time."""

import contextlib
import hashlib
import json
import pickle
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from simulator.engine.guard import report_plugin_errors
from simulator.engine.snapshots import SnapshotPlan
from simulator.files.storage import atomic_path, cache_folder
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import Plugin
from simulator.plugins.training_days import TrainingDays
from simulator.plugins.tuning import tune
from simulator.results.versions import code_digest, package_versions
from simulator.world.seeds import Purpose, Seeds
from simulator.world.world import World


def train(contender: Contender, world: World, protocol: SnapshotPlan | None) -> Contender:
    """Tuning sees the scenario, as believed, on training seeds, which favours a baseline. `prepare` sees history."""
    world, began, tuned = world.as_believed(), time.perf_counter(), dict[str, float]()
    with Seeds(0, purpose=Purpose.TUNING).for_policies():
        for lever, plugin in contender.plugins.items():
            if plugin.to_tune:
                days = TrainingDays(world, Purpose.TUNING, protocol, contender, lever, contender.metric)
                best = tune(plugin.fresh, plugin.to_tune, plugin.defaults, days)
                contender = contender.with_plugin(lever, make=partial(plugin.make, **best), to_tune={})
                tuned |= {name if lever == "policy" else f"{lever}.{name}": value for name, value in best.items()}
            if plugin.prepares:
                history = TrainingDays(world.history(), Purpose.HISTORY, protocol, contender, lever)
                contender = contender.with_plugin(
                    lever, make=_prepared(contender.plugins[lever], history), prepares=False
                )
    notes = {"training_seconds": round(time.perf_counter() - began, 1)}
    return replace(contender, notes={"tuned": tuned} | notes if tuned else notes)


def _prepared(plugin: Plugin, history: TrainingDays) -> Callable[[], Any]:
    instance = plugin.fresh()
    with report_plugin_errors(f"{plugin.title}, in prepare(),"):
        instance.prepare(history)
    remedy = "Keep generators, open files and locks out of its attributes."
    with report_plugin_errors(f"{plugin.title} cannot be copied after prepare(): that", remedy):
        return plugin.keep(instance)


def load_or_train(contender: Contender, world: World, protocol: SnapshotPlan | None = None) -> Contender:
    """The contender, ready to be scored: as it is, from the cache, or trained here and now."""
    if ready := load_trained(contender, world, protocol):
        return ready
    ready = train(contender, world, protocol)
    save_trained(ready, world, protocol)
    return ready


def load_trained(contender: Contender, world: World, protocol: SnapshotPlan | None) -> Contender | None:
    if not contender.needs_training:
        return contender
    if contender.is_built_in:
        with contextlib.suppress(Exception):  # whatever is wrong with a cache entry, training again mends it
            return replace(pickle.loads(_cache_path(contender, world, protocol).read_bytes()), name=contender.name)
    return None


def save_trained(ready: Contender, world: World, protocol: SnapshotPlan | None) -> None:
    """A user's class is not cached, since it may depend on more than its file."""
    if ready.is_built_in:
        with contextlib.suppress(OSError), atomic_path(_cache_path(ready, world, protocol)) as scratch:
            scratch.write_bytes(pickle.dumps(ready))


def _cache_path(contender: Contender, world: World, protocol: SnapshotPlan | None) -> Path:
    settings = world.as_believed().settings() | {"seed": None}  # training has seeds of its own
    key = json.dumps(
        [
            contender.identity,
            contender.metric,
            settings,
            world.file_digests,
            repr(protocol),
            code_digest(),
            package_versions(),
        ]
    )
    return cache_folder() / "trained" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.pickle"
