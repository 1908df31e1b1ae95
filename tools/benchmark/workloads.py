"""Real, allocation-heavy programs. At a scale of 100, each takes glibc up to a second."""

import pathlib
import subprocess

from checkers import BUILD
from measure import Program

NAMES = ["python", "python-rows", "perl", "lua", "lua-rows", "sqlite3", "jq", "cc1plus", "threads"]
INPUTS = pathlib.Path(__file__).resolve().parent / "workloads"


def compilation(scale: int, scratch: pathlib.Path) -> list[str]:
    source = scratch / "templates.ii"
    subprocess.run(["g++", "-E", "-P", f"-DSCALE={scale}", "-xc++", INPUTS / "templates.cc",
                    "-o", source], check=True)
    compiler = subprocess.check_output(["g++", "-print-prog-name=cc1plus"], text=True).strip()
    return [compiler, "-quiet", "-fpreprocessed", "-O1", str(source), "-o", "-"]


def workload(name: str, scale: int, scratch: pathlib.Path) -> Program:
    size = str(scale)
    match name:
        case "python" | "python-rows":
            script = "orders.py" if name == "python" else "rows.py"
            return Program(name, ["/usr/bin/python3", f"{INPUTS}/{script}", size],
                           {"PYTHONMALLOC": "malloc", "PYTHONHASHSEED": "0"})
        case "perl":
            return Program(name, ["perl", f"{INPUTS}/access_log.pl", size],
                           {"PERL_HASH_SEED": "0"})
        case "lua" | "lua-rows":
            script = "expressions.lua" if name == "lua" else "rows.lua"
            return Program(name, ["lua5.4", f"{INPUTS}/{script}", size])
        case "sqlite3":
            return Program(name, ["sqlite3", "-init", "/dev/null", ":memory:",
                                  f".parameter set :scale {size}", f".read '{INPUTS}/shop.sql'"])
        case "jq":
            return Program(name, ["jq", "-nc", "--argjson", "scale", size,
                                  "-f", f"{INPUTS}/events.jq"])
        case "cc1plus":
            return Program(name, compilation(scale, scratch))
        case "threads":
            return Program(name, [f"{BUILD}/tools/benchmark/pipeline", size], threaded=True)
    raise ValueError(f"there is no workload {name}; there are: {', '.join(NAMES)}")
