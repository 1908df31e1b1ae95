"""Which bugs each checker catches, and how long hunt takes beside Valgrind."""

import pathlib
import statistics

from checkers import BUILD, COMMAND, GLIBC, VALGRIND, Checker
from measure import Failure, Program, run, run_cleanly
from plan import Plan
from table import Table, ratio

SOURCES = pathlib.Path(__file__).resolve().parents[2] / "tests/bugs/programs"
SIZES = [13, 100, 4096, 1 << 20]
# Everything in SOURCES that is no misuse of a block.
OTHER_PROGRAMS = {"bug", "correct", "leak", "no_address_space", "out_of_memory", "recursive_call"}
LATE_BUGS = {
    "write": ("write", "rare"),
    "write, hot site": ("write", "hot"),
    "read": ("read", "rare"),
    "read, hot site": ("read", "hot"),
    "read midway, hot site": ("midway-read", "hot"),
    "uninitialised": ("uninitialised", "rare"),
    "uninitialised, 100 sites": ("uninitialised", "many"),
    "correct program": ("none", "rare"),
}
HUNT = Checker("hunt", wrapper=(str(COMMAND), "hunt", "--"))


def bug(name: str, size: int) -> Program:
    return Program(name, [f"{BUILD}/tests/bugs/{name}", str(size)])


def catches(plan: Plan, checker: Checker, program: Program) -> bool:
    """Whether the checker says something. A silent crash does not count."""
    try:
        return bool(run(program, checker, plan.time_limit).errors)
    except Failure:
        return False


def bugs(plan: Plan) -> None:
    checkers = [GLIBC, *plan.checkers]
    for checker in checkers:
        for size in SIZES:
            if catches(plan, checker, bug("correct", size)):
                raise Failure(f"{checker.name} complains about a correct program")
    names = sorted({source.stem for source in SOURCES.glob("[a-z]*.c*")} - OTHER_PROGRAMS)
    table = Table(f"Bugs reported, at sizes of {', '.join(map(str, SIZES))} bytes",
                  ["", *(checker.name for checker in checkers)], max(map(len, names)))
    rows = []
    for name in names:
        rows.append([sum(catches(plan, checker, bug(name, size)) for size in SIZES)
                     for checker in checkers])
        table.row(name, *(str(count or "-") for count in rows[-1]))
    table.row(f"all {len(names) * len(SIZES)}", *(str(sum(column)) for column in zip(*rows)))


def seconds_to_judge(plan: Plan, checker: Checker, program: Program, has_bug: bool) -> float:
    result = run(program, checker, plan.time_limit)
    if (b"misbehave" in result.errors + result.output) != has_bug:
        raise Failure(f"{checker.name} {'missed it' if has_bug else 'invented a bug'}")
    if not has_bug and checker is HUNT and b"no finding in" not in result.errors:
        raise Failure("hunt did not clear it")
    return result.seconds


def hunt(plan: Plan) -> None:
    table = Table(f"Naming a bug among {30_000 * plan.scale:,} allocations",
                  ["", "glibc", "hunt", "valgrind", "hunt / valgrind"], max(map(len, LATE_BUGS)))
    for name, (kind, site) in LATE_BUGS.items():
        program = Program(name, [f"{BUILD}/tools/benchmark/late_bug", kind, site, str(plan.scale)])
        alone = f"{run_cleanly(program, GLIBC, plan.time_limit).seconds:.2f} s"
        try:
            pairs = [(seconds_to_judge(plan, HUNT, program, kind != "none"),
                      seconds_to_judge(plan, VALGRIND, program, kind != "none"))
                     for _ in range(min(plan.pairs, 3))]
        except Failure as failure:
            table.row(name, alone, "", "", str(failure))
            continue
        table.row(name, alone, *(f"{statistics.median(column):.2f} s" for column in zip(*pairs)),
                  ratio(statistics.median(ours / theirs for ours, theirs in pairs)))
