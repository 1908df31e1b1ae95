#!/usr/bin/python3
"""Usage: tidy.py BUILD_DIRECTORY [FOLDER...]

Runs clang-tidy on every source file of the build, or on those in the folders. Nearly all of its
time goes to system headers, so the files of one folder and target are linted as one unit, unless
their private names clash.
"""

import collections
import concurrent.futures
import json
import os
import pathlib
import subprocess
import sys

ROOT = pathlib.Path(__file__).resolve().parents[1]


def units_of(build: pathlib.Path, folders: list[pathlib.Path]) -> list[list[pathlib.Path]]:
    targets: dict[pathlib.Path, str] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = (build / entry["file"]).resolve()
        if source.suffix == ".S":
            continue
        if build not in source.parents and any(folder in source.parents for folder in folders):
            targets.setdefault(source, os.path.dirname(entry["output"]))
    # The fuzz targets have a build of their own. clang-tidy borrows a neighbour's flags for them.
    for source in (ROOT / "tests/fuzz").glob("*.cpp"):
        if any(folder in source.parents for folder in folders):
            targets[source] = "fuzz"
    units = collections.defaultdict(list)
    for source, target in targets.items():
        units[source.parent, source.suffix, target].append(source)
    return sorted(units.values(), key=len, reverse=True)


def complaints(build: pathlib.Path, unit: list[pathlib.Path]) -> str:
    first, *others = unit
    flags = ["-w", f"-iquote{ROOT}/src", f"-iquote{ROOT}/tools"]
    flags += [word for other in others for word in ("-include", str(other))]
    result = subprocess.run(["clang-tidy", "--quiet", "-p", build, first,
                             "--checks=-bugprone-suspicious-include",
                             *(f"--extra-arg={flag}" for flag in flags)],
                            capture_output=True, text=True, errors="replace")
    if result.returncode == 0:
        return ""
    if others and "[clang-diagnostic-error]" in result.stdout:
        print(f"private names clash in {first.parent}, which makes this slow", flush=True)
        middle = len(unit) // 2
        return complaints(build, unit[:middle]) + complaints(build, unit[middle:])
    return result.stdout or result.stderr or f"clang-tidy crashed on {first}\n"


def main() -> None:
    build = pathlib.Path(sys.argv[1]).resolve()
    units = units_of(build, [pathlib.Path(folder).resolve() for folder in sys.argv[2:]] or [ROOT])
    if not units:
        sys.exit("no source files were found")
    found = False
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        for text in pool.map(lambda unit: complaints(build, unit), units):
            print(text, end="", flush=True)
            found |= bool(text)
    print(f"{sum(map(len, units))} files linted")
    sys.exit(1 if found else 0)


if __name__ == "__main__":
    main()
