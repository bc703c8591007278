"""Runs each miner in a process of its own, under a time cap, and compares the answers."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass, field, replace
from math import nan
from pathlib import Path

from .digest import digest
from .measure import median, timed
from .timeline import timeline_of
from .workloads import Workload

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Outcome:
    """The figures of one run. Those that it did not give are NaN, and so are their ratios."""

    seconds: float = nan
    process_seconds: float = nan
    memory: float = nan
    min_support: int = 0
    stats: dict = field(default_factory=dict)
    digest: str | None = None
    supports: tuple[int, ...] | None = None
    """In falling order."""
    failure: str = ""


class NoAnswerError(Exception):
    """A process passed the time cap or died."""


class Contenders:
    def __init__(self, scratch: Path, cap: float, repeats: int, same_input: bool):
        self.scratch = scratch
        self.faults: list[str] = []
        self._cap = cap
        self._repeats = repeats
        self._same_input = same_input
        self._output = scratch / "episodes.jsonl"
        self._converted: dict[Workload, tuple[Workload, list[str] | None]] = {}

    def epimine(self, workload, threads, environment=None, support_scale=1, **options):
        """`support_scale` divides the supports found, to compare with a shorter log."""
        job, labels = self._as_spmf(workload) if self._same_input else (workload, None)
        options |= {"window": job.window, "threads": threads}
        if "k" not in options:
            options["min_support"] = job.min_support
        if job.starts_with is not None:
            options["starts_with"] = job.starts_with
        command = self._script(
            "run_epimine.py", job, columns=job.columns, options=options, repeats=self._repeats
        )
        try:
            figures = json.loads(self._run(command, environment).stdout)
        except NoAnswerError as error:
            return self._failed(workload, error)
        return Outcome(**figures, **self._answer(labels, support_scale))

    def command_line(self, workload, threads):
        job, labels = self._as_spmf(workload) if self._same_input else (workload, None)
        flags = {"window": job.window, "min-support": job.min_support, "threads": threads}
        command = [Path(sys.executable).with_name("epimine"), "mine", job.file()]
        command += [f"--{name}={value}" for name, value in (flags | job.columns).items()]
        command += ["-o", self._output]
        try:
            seconds = median(s for s, _ in timed(lambda: self._run(command), self._repeats))
        except NoAnswerError as error:
            return self._failed(workload, error)
        return Outcome(process_seconds=seconds, **self._answer(labels))

    def desbordante(self, workload, threads, algorithm, **options):
        job, labels = self._as_spmf(workload)
        options |= {"window_size": job.window, "threads": threads}
        command = self._script("run_desbordante.py", job, algorithm=algorithm, options=options)
        try:
            runs = [
                json.loads(process.stdout) | {"process_seconds": seconds}
                for seconds, process in timed(lambda: self._run(command), self._repeats)
            ]
        except NoAnswerError as error:
            return Outcome(failure=str(error))
        return Outcome(**median(runs, key=lambda run: run["seconds"]), **self._answer(labels))

    def agree(self, workload, *answers):
        """The word for the result column. Runs without an answer pass None."""
        given = [answer for answer in answers if answer is not None]
        if len(set(given)) > 1:
            self.faults.append(f"{workload.name}: the results differ")
            return "WRONG"
        return "equal" if len(given) > 1 else "unchecked"

    def _failed(self, workload, error):
        if not isinstance(error.__cause__, subprocess.TimeoutExpired):
            self.faults.append(f"{workload.name}: epimine failed")
        return Outcome(failure=str(error))

    def _as_spmf(self, workload):
        if workload not in self._converted:
            timeline = timeline_of(workload)
            path = self.scratch / f"converted-{len(self._converted)}.txt"
            timeline.write_spmf(path)
            job = replace(workload, file=lambda: path, window=timeline.window, columns={})
            self._converted[workload] = job, timeline.labels
        return self._converted[workload]

    def _script(self, name, job, **fields):
        fields |= {"file": str(job.file()), "output": str(self._output)}
        return [sys.executable, HERE / name, json.dumps(fields)]

    def _run(self, command, environment=None):
        try:
            return subprocess.run(
                command,
                env=os.environ | (environment or {}),
                timeout=self._cap,
                capture_output=True,
                text=True,
                check=True,
            )
        except subprocess.TimeoutExpired as error:
            raise NoAnswerError(f"over {self._cap:g} s") from error
        except subprocess.CalledProcessError as error:
            print(*error.stderr.splitlines()[-1:], file=sys.stderr)
            raise NoAnswerError("failed") from error

    def _answer(self, labels, support_scale=1):
        """The digest and the supports of the saved episodes."""
        name = labels.__getitem__ if labels else str
        episodes, supports = [], []
        with self._output.open() as saved:
            for episode in map(json.loads, saved):
                support, rest = divmod(episode["support"], support_scale)
                steps = [list(map(name, step)) for step in episode["steps"]]
                episodes.append((steps, None if rest else support))
                supports.append(support)
        self._output.unlink()
        return {"digest": digest(episodes), "supports": tuple(sorted(supports, reverse=True))}
