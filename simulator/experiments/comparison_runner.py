"""Doing a comparison's jobs, and saving each result as it arrives."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from simulator.executors.choosing import Executor
from simulator.executors.jobs import Failure, Job
from simulator.experiments.designs import Design, field_experiment
from simulator.experiments.entries import Case
from simulator.experiments.scoring import score_ceiling, score_policy, score_stress
from simulator.plugins.contenders import Contender
from simulator.plugins.training import load_trained, save_trained, train
from simulator.progress import Progress
from simulator.results.run_store import EXPERIMENT, STRESS, RunKey, RunStore, ceiling_part, stress_part
from simulator.world.seeds import Seeds


@dataclass
class ComparisonRunner:
    cases: list[Case]
    design: Design | None
    snapshots: bool
    store: RunStore
    executor: Executor
    progress: Progress
    ready: dict[tuple[int, int], Any] = field(default_factory=dict)  # by case and entry: a Contender or a Failure
    _failed: dict[RunKey, Failure] = field(default_factory=dict)

    def train(self) -> None:
        """The cache is the client's, since workers have no disk in common."""
        entries = {(cell, at): entry for cell, case in enumerate(self.cases) for at, entry in enumerate(case.entries)}
        self.ready = {key: load_trained(each.contender, each.world, None) for key, each in entries.items()}
        jobs = {
            key: partial(train, each.contender, each.world, None)
            for key, each in entries.items()
            if not self.ready[key]
        }
        if jobs:
            self.progress("Training", 0, len(jobs))
        for done, (key, result) in enumerate(self.executor.results(jobs), 1):
            self.ready[key] = result
            if isinstance(result, Contender):
                save_trained(result, entries[key].world, None)
            self.progress("Training", done, len(jobs))

    def run_up_to(self, replications: int) -> None:
        """Replication by replication, so that an interrupted comparison has whole pairs."""
        every = itertools.product(range(replications), range(len(self.cases)))
        jobs = {RunKey(cell, part, number): job for number, cell in every for part, job in self._jobs(cell, number)}
        self._failed |= {
            key: job for key, job in jobs.items() if isinstance(job, Failure) and key not in self.store.results
        }
        missing = {
            key: job
            for key, job in jobs.items()
            if not isinstance(job, Failure) and key not in self.store.results and key not in self._failed
        }
        self.progress("Running", len(jobs) - len(missing), len(jobs))
        for done, (key, result) in enumerate(self.executor.results(missing), len(jobs) - len(missing) + 1):
            if isinstance(result, Failure):
                self._failed[key] = result
            else:
                self.store.add(key, result)
            self.progress("Running", done, len(jobs))

    def failures(self) -> list[dict[str, Any]]:
        names = {str(at): entry.contender.name for at, entry in enumerate(self.cases[0].entries)}
        return [
            {
                "cell": key.cell,
                "policy": names.get(key.part.partition(STRESS)[0], key.part),
                "replication": key.replication,
            }
            | vars(failure)
            for key, failure in sorted(self._failed.items())
        ]

    def _jobs(self, cell: int, replication: int) -> Iterator[tuple[str, Job | Failure]]:
        case = self.cases[cell]
        seeds = [Seeds(world.scenario.seed, replication) for world in case.worlds]
        entered = [self.ready[cell, at] for at in range(len(case.entries))]
        for at, (entry, each) in enumerate(zip(case.entries, entered, strict=True)):
            if isinstance(each, Failure):
                yield str(at), each
                continue
            yield str(at), partial(score_policy, entry.world, each, seeds[entry.variant], self.snapshots)
            for number, world in enumerate(case.stressed[entry.variant].values() if case.stressed else ()):
                yield stress_part(at, number), partial(score_stress, world, each, seeds[entry.variant])
        if self.design and all(isinstance(each, Contender) for each in entered):
            yield EXPERIMENT, partial(field_experiment, case.worlds[0], entered, self.design, seeds[0])
        for variant, world in enumerate(case.worlds):
            yield ceiling_part(variant), partial(score_ceiling, world, seeds[variant])
