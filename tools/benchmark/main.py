"""Compares junkyard with glibc and with the checkers that are installed, in Markdown tables.

Each figure is the median ratio of interleaved pairs of runs; "mean" is the geometric mean. A run
counts only if it is silent and its output is the same as on glibc. BUILD_DIR replaces ./build.
"""

import argparse
import pathlib
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable

import checkers
import cost
import detection
import growth
import workloads
from measure import Failure
from plan import Plan

COMMAND_TARGET = "tools/junkyard/junkyard"
# Each section, the checkers that it measures by default, and what else it needs built.
SECTIONS: dict[str, tuple[Callable[[Plan], None], str, list[str]]] = {
    "workloads": (cost.workloads, "ours,watched-heap,peers", ["benchmark-programs"]),
    "start-up": (cost.start_up, "ours,peers", []),
    "scaling": (growth.scaling, "plain,default,watched", ["benchmark-programs"]),
    "flatness": (growth.flatness, "plain,default", ["benchmark-programs"]),
    "bugs": (detection.bugs, "ours,peers", ["bug-programs"]),
    "hunt": (detection.hunt, "default", ["benchmark-programs"]),
    "instructions": (cost.instructions, "plain,default", ["benchmark-programs"]),
}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/benchmark/run", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help=f"{', '.join(SECTIONS)} (default: all but the last, which counts "
                        "with callgrind and so is free of noise)")
    modes = [mode.name for mode in checkers.MODES]
    peers = [name for name, _, _ in checkers.PRELOADED_PEERS]
    parser.add_argument("-c", "--checkers", metavar="NAME,...",
                        help=f"ours ({', '.join(modes)}), peers ({', '.join(peers)}, valgrind), "
                        "glibc, watched-heap, or flags=LETTERS")
    parser.add_argument("-w", "--workloads", metavar="NAME,...", default=",".join(workloads.NAMES),
                        help="default: %(default)s")
    parser.add_argument("-p", "--pairs", type=positive, default=5, metavar="N",
                        help=f"default: 5, but one where the ratio is above {cost.SLOW}")
    parser.add_argument("-s", "--scale", type=positive, default=100, metavar="PERCENT",
                        help="the size of the workloads (default: 100)")
    parser.add_argument("-t", "--time-limit", type=positive, default=300, metavar="SECONDS",
                        help="for one run (default: 300)")
    parser.add_argument("--processor-time", action="store_true",
                        help="compare the workloads' processor time, for a busy machine")
    parser.add_argument("--profiles", type=pathlib.Path, metavar="DIRECTORY",
                        help="keep callgrind's profiles there")
    arguments = parser.parse_args()
    for section in set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {section}; there are: {', '.join(SECTIONS)}")
    arguments.sections = arguments.sections or list(SECTIONS)[:-1]
    return arguments


def benchmark(arguments: argparse.Namespace, scratch: pathlib.Path) -> None:
    programs = [workloads.workload(name, arguments.scale, scratch)
                for name in arguments.workloads.split(",")]
    profiles = (arguments.profiles or scratch).resolve()
    profiles.mkdir(parents=True, exist_ok=True)
    for name in arguments.sections:
        section, default_checkers, targets = SECTIONS[name]
        chosen = checkers.select((arguments.checkers or default_checkers).split(","))
        subprocess.run(["ninja", "-C", checkers.BUILD, "library", COMMAND_TARGET, *targets],
                       stdout=sys.stderr, check=True)
        section(Plan(chosen, programs, arguments.pairs, arguments.scale, arguments.time_limit,
                     arguments.processor_time, profiles))


def main() -> None:
    arguments = parse_arguments()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(arguments, pathlib.Path(scratch))
    except (Failure, OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"benchmark: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
