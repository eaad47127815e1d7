"""Turns a comparison into jobs, runs them on an executor, and stores each result as it arrives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from simulator.executors.executor import Executor
from simulator.executors.jobs import Failure, Job
from simulator.experiments.cases import Case
from simulator.experiments.field.designs import Design
from simulator.experiments.field.simulation import run_field_experiment
from simulator.experiments.scoring import score_ceiling, score_contender, score_under_stress
from simulator.plugins.contenders import Contender
from simulator.plugins.training import load_trained, save_trained, train
from simulator.progress import Progress
from simulator.results.run_store import STRESS, RunKey, RunStore, ceiling_part, experiment_part, stress_part
from simulator.world.seeds import Seeds


@dataclass
class ComparisonRunner:
    """Trains the contenders of a comparison, and then runs its replications.

    Runs that the store already holds are not repeated. A run that fails is recorded, and the others go on.
    """

    cases: list[Case]
    designs: list[Design]
    with_snapshots: bool
    store: RunStore
    executor: Executor
    progress: Progress
    # The outcome of each contender's training, by the index of its case and its index among that case's entries.
    _trained: dict[tuple[int, int], Contender | Failure] = field(default_factory=dict)
    _failures: dict[RunKey, Failure] = field(default_factory=dict)

    def train_contenders(self) -> None:
        """Train every contender that needs it. Only this process uses the cache, since workers share no disk."""
        untrained_entries = {}
        for case_index, case in enumerate(self.cases):
            for entry_index, entry in enumerate(case.entries):
                trained = load_trained(entry.contender, entry.world)
                if trained is None:
                    untrained_entries[case_index, entry_index] = entry
                else:
                    self._trained[case_index, entry_index] = trained
        if not untrained_entries:
            return
        jobs = {key: partial(train, entry.contender, entry.world) for key, entry in untrained_entries.items()}
        self.progress("Training", 0, len(jobs))
        for done_count, (key, result) in enumerate(self.executor.run_jobs(jobs), start=1):
            self._trained[key] = result
            if isinstance(result, Contender):
                save_trained(result, untrained_entries[key].world)
            self.progress("Training", done_count, len(jobs))

    def run_replications(self, replication_count: int) -> None:
        """Run whatever is still missing from the first `replication_count` replications."""
        all_jobs = self._plan_jobs(replication_count)
        missing_jobs = {}
        for key, job in all_jobs.items():
            if key in self.store.results or key in self._failures:
                continue
            if isinstance(job, Failure):
                self._failures[key] = job
            else:
                missing_jobs[key] = job

        done_count = len(all_jobs) - len(missing_jobs)
        self.progress("Running", done_count, len(all_jobs))
        for key, result in self.executor.run_jobs(missing_jobs):
            if isinstance(result, Failure):
                self._failures[key] = result
            else:
                self.store.add(key, result)
            done_count += 1
            self.progress("Running", done_count, len(all_jobs))

    def collect_training_notes(self, case_index: int) -> dict[str, dict[str, Any]]:
        """Return the notes of each contender that was trained in this case, by its name."""
        notes_by_name = {}
        for contender in self._list_trained(case_index):
            if isinstance(contender, Contender) and contender.training_notes:
                notes_by_name[contender.name] = contender.training_notes
        return notes_by_name

    def list_failures(self) -> list[dict[str, Any]]:
        """Describe each failed run, as the summary stores it."""
        name_by_part = {str(index): entry.contender.name for index, entry in enumerate(self.cases[0].entries)}
        failures = []
        for key, failure in sorted(self._failures.items()):
            unstressed_part = key.part.partition(STRESS)[0]
            name = name_by_part.get(unstressed_part, key.part)  # a ceiling or a field experiment has no one contender
            failures.append({"cell": key.cell, "policy": name, "replication": key.replication, **vars(failure)})
        return failures

    def _list_trained(self, case_index: int) -> list[Contender | Failure]:
        entry_count = len(self.cases[case_index].entries)
        return [self._trained[case_index, entry_index] for entry_index in range(entry_count)]

    def _plan_jobs(self, replication_count: int) -> dict[RunKey, Job | Failure]:
        """List the jobs one replication after another, so that an interrupted comparison has whole pairs."""
        jobs = {}
        for replication in range(replication_count):
            for case_index in range(len(self.cases)):
                for part, job in self._plan_replication(case_index, replication):
                    jobs[RunKey(case_index, part, replication)] = job
        return jobs

    def _plan_replication(self, case_index: int, replication: int) -> Iterator[tuple[str, Job | Failure]]:
        """Yield each job with its `RunKey.part`. If a contender's training failed, yield that failure instead."""
        case = self.cases[case_index]
        seeds_by_variant = [Seeds(world.scenario.seed, replication) for world in case.worlds]
        worlds = [world.on_replication(replication) for world in case.worlds]  # a job then carries only its own date
        are_bonuses_varied = len({world.scenario.bonuses for world in worlds}) > 1
        contenders = []
        for entry_index, entry in enumerate(case.entries):
            contender = self._trained[case_index, entry_index]
            if isinstance(contender, Failure):
                yield str(entry_index), contender
                continue
            contenders.append(contender)
            world = worlds[entry.variant_index]
            seeds = seeds_by_variant[entry.variant_index]
            extras = (self.with_snapshots, are_bonuses_varied, case.distinct_areas)
            yield str(entry_index), partial(score_contender, world, contender, seeds, *extras)
            for stress_index, stressed in enumerate(case.stressed_worlds[entry.variant_index].values()):
                job = partial(score_under_stress, stressed.on_replication(replication), contender, seeds)
                yield stress_part(entry_index, stress_index), job

        is_everyone_trained = len(contenders) == len(case.entries)
        arm_worlds = [worlds[entry.variant_index] for entry in case.entries]
        for design_index, design in enumerate(self.designs if is_everyone_trained else ()):
            job = partial(run_field_experiment, arm_worlds, contenders, design, seeds_by_variant[0])
            yield experiment_part(design_index), job
        for variant_index, world in enumerate(worlds):
            yield ceiling_part(variant_index), partial(score_ceiling, world, seeds_by_variant[variant_index])
