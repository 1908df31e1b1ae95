"""Time, memory and instructions of the workloads, and start-up, as ratios to glibc."""

import dataclasses
import os
import re
import statistics
import time

from checkers import GLIBC, Checker
from measure import Failure, Program, Run, neutral_environment, run_cleanly
from plan import Plan
from table import Table, ratio

# Noise hardly matters to a ratio this large, and more pairs would take hours.
SLOW = 8


class WorkloadTable:
    """A column for each workload. The threaded ones come after the mean and are not part of it,
    because glibc's own contention varies too much."""

    def __init__(self, title: str, programs: list[Program]) -> None:
        self.programs = programs
        self.table = Table(title, ["", *self.arrange([p.name for p in programs], "mean")])

    def arrange(self, cells: list[str], mean: str) -> list[str]:
        pairs = list(zip(self.programs, cells))
        return [*(cell for program, cell in pairs if not program.threaded), mean,
                *(cell for program, cell in pairs if program.threaded)]

    def reference(self, cells: list[str]) -> None:
        self.table.row("glibc", *self.arrange(cells, ""))

    def ratios(self, name: str, figures: list[float | Failure]) -> None:
        counted = [f for program, f in zip(self.programs, figures) if not program.threaded]
        numbers = [figure for figure in counted if isinstance(figure, float)]
        complete = numbers and len(numbers) == len(counted)
        cells = [ratio(f) if isinstance(f, float) else str(f) for f in figures]
        mean = ratio(statistics.geometric_mean(numbers)) if complete else "-"
        self.table.row(name, *self.arrange(cells, mean))


def duration(plan: Plan, run: Run) -> float:
    return run.processor_seconds if plan.processor_time else run.seconds


def paired_ratios(plan: Plan, program: Program, checker: Checker,
                  expected: bytes) -> tuple[float, float]:
    times, peaks = [], []
    for _ in range(plan.pairs):
        base = run_cleanly(program, GLIBC, plan.time_limit, expected)
        other = run_cleanly(program, checker, plan.time_limit, expected)
        times.append(duration(plan, other) / duration(plan, base))
        peaks.append(other.peak_kib / base.peak_kib)
        if min(times) > SLOW:
            break
    return statistics.median(times), statistics.median(peaks)


def workloads(plan: Plan) -> None:
    references = [run_cleanly(program, GLIBC, plan.time_limit) for program in plan.workloads]
    table = WorkloadTable("Processor time" if plan.processor_time else "Time", plan.workloads)
    table.reference([f"{duration(plan, run):.2f} s" for run in references])
    memory_rows = []
    for checker in plan.checkers:
        times: list[float | Failure] = []
        peaks: list[float | Failure] = []
        for program, reference in zip(plan.workloads, references):
            figures: tuple[float | Failure, float | Failure]
            try:
                figures = paired_ratios(plan, program, checker, reference.output)
            except Failure as failure:
                figures = failure, failure
            times.append(figures[0])
            peaks.append(figures[1])
        table.ratios(checker.name, times)
        memory_rows.append((checker.name, peaks))
    table = WorkloadTable("Peak memory", plan.workloads)
    table.reference([f"{run.peak_kib // 1024} MiB" for run in references])
    for name, peaks in memory_rows:
        table.ratios(name, peaks)


def count_instructions(plan: Plan, program: Program, checker: Checker) -> int:
    expected = run_cleanly(program, GLIBC, plan.time_limit).output
    profile = plan.profiles / f"{checker.name}.{program.name}.callgrind"
    callgrind = ("valgrind", "--tool=callgrind", f"--callgrind-out-file={profile}",
                 f"--log-file={profile}.log")
    run_cleanly(program, dataclasses.replace(checker, wrapper=callgrind), plan.time_limit, expected)
    return int(re.findall(r"^summary: (\d+)", profile.read_text(errors="replace"), re.M)[0])


def instructions(plan: Plan) -> None:
    table = WorkloadTable("Instructions", plan.workloads)
    counts = [count_instructions(plan, program, GLIBC) for program in plan.workloads]
    table.reference([f"{count / 1e6:.0f} M" for count in counts])
    for checker in (checker for checker in plan.checkers if not checker.wrapper):
        figures: list[float | Failure] = []
        for program, count in zip(plan.workloads, counts):
            try:
                figures.append(count_instructions(plan, program, checker) / count)
            except Failure as failure:
                figures.append(failure)
        table.ratios(checker.name, figures)


def seconds_to_run_true(checker: Checker) -> float:
    command = [*checker.wrapper, "/bin/true"]
    environment = neutral_environment() | checker.environment
    start = time.perf_counter()
    _, status = os.waitpid(os.posix_spawnp(command[0], command, environment), 0)
    if status != 0:
        raise Failure(f"/bin/true failed under {checker.name}")
    return time.perf_counter() - start


def start_up(plan: Plan) -> None:
    table = Table("Start-up of /bin/true", ["", "time", "ratio"])
    for checker in plan.checkers:
        count = plan.pairs * (1 if checker.wrapper else 100)
        pairs = [(seconds_to_run_true(GLIBC), seconds_to_run_true(checker)) for _ in range(count)]
        table.row(checker.name,
                  f"{statistics.median(other for _, other in pairs) * 1000:.2f} ms",
                  ratio(statistics.median(other / base for base, other in pairs)))
