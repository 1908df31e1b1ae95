"""Runs one program under one checker, and says what it cost."""

import dataclasses
import os
import pathlib
import select
import signal
import subprocess
import tempfile
import time

from checkers import Checker


class Failure(Exception):
    """A run that yields no figure. The message is short enough for a table."""


@dataclasses.dataclass(frozen=True)
class Program:
    name: str
    arguments: list[str]
    environment: dict[str, str] = dataclasses.field(default_factory=dict)
    threaded: bool = False


@dataclasses.dataclass(frozen=True)
class Run:
    status: int  # 128 and the signal, if one ended it.
    output: bytes
    errors: bytes
    seconds: float
    processor_seconds: float
    peak_kib: int


def neutral_environment() -> dict[str, str]:
    steering = ("MALLOC_", "JUNKYARD_", "ASAN_", "LD_PRELOAD", "GLIBC_TUNABLES")
    return {name: value for name, value in os.environ.items() if not name.startswith(steering)}


def run(program: Program, checker: Checker, time_limit: float) -> Run:
    settings = [f"{name}={value}"
                for name, value in (program.environment | checker.environment).items()]
    with tempfile.TemporaryDirectory() as scratch:
        output, errors, peak = (pathlib.Path(scratch, name) for name in ("out", "err", "peak"))
        # A child of this interpreter would inherit its peak; a child of time(1) starts small.
        command = ["time", "-q", "-f", "%M", "-o", str(peak), "env", *settings,
                   *checker.wrapper, *program.arguments]
        with output.open("wb") as out, errors.open("wb") as err:
            start = time.perf_counter()
            child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err,
                                     cwd=scratch, env=neutral_environment(),
                                     start_new_session=True)
        handle = os.pidfd_open(child.pid)
        try:
            ended = select.select([handle], [], [], time_limit)[0]
            seconds = time.perf_counter() - start
        finally:
            os.close(handle)
            os.killpg(child.pid, signal.SIGKILL)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        if not ended:
            raise Failure(f"over {time_limit:g} s")
        return Run(child.returncode, output.read_bytes(), errors.read_bytes(), seconds,
                   usage.ru_utime + usage.ru_stime, int(peak.read_text()))


def run_cleanly(program: Program, checker: Checker, time_limit: float,
                expected: bytes | None = None) -> Run:
    """A run counts only if it succeeds, silently and with the right output."""
    result = run(program, checker, time_limit)
    if result.status != 0:
        raise Failure(f"status {result.status}")
    if result.errors and not checker.may_complain:
        raise Failure("complained")
    if not result.output or expected not in (None, result.output):
        raise Failure("wrong output")
    return result
