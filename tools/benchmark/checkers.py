"""The allocators and checkers that can be measured, and how a program is run under each."""

import dataclasses
import os
import pathlib
import shutil
import subprocess

BUILD = pathlib.Path(os.environ.get("BUILD_DIR", "build")).resolve()
LIBRARY = BUILD / "src/api/libjunkyard.so"
COMMAND = BUILD / "tools/junkyard/junkyard"


@dataclasses.dataclass(frozen=True)
class Checker:
    name: str
    environment: dict[str, str] = dataclasses.field(default_factory=dict)
    wrapper: tuple[str, ...] = ()
    may_complain: bool = False


GLIBC = Checker("glibc")
# It objects to the uninitialised memory that GCC's sparse sets read by design.
VALGRIND = Checker("valgrind", wrapper=("valgrind", "-q"), may_complain=True)


def junkyard(name: str, flags: str, options: str = "") -> Checker:
    settings = {"LD_PRELOAD": str(LIBRARY), "MALLOC_OPTIONS": flags, "JUNKYARD_OPTIONS": options}
    return Checker(name, {key: value for key, value in settings.items() if value})


MODES = [
    junkyard("plain", "s"),
    junkyard("default", ""),
    junkyard("watched", "W", "watch=all"),
    junkyard("guard-sample", "G", "guard=sample"),
    junkyard("guard-all", "G"),
]
# Watching one small library gives the heap of W without the copies of the program's code.
WATCHED_HEAP = junkyard("watched-heap", "W", "watch=libm.so")

# Name, library and settings. ASan's leak report is off, as ours is.
PRELOADED_PEERS: list[tuple[str, str, dict[str, str]]] = [
    ("mimalloc", "libmimalloc.so", {}),
    ("glibc-debug", "libc_malloc_debug.so", {"MALLOC_CHECK_": "3"}),
    ("tcmalloc-debug", "libtcmalloc_minimal_debug.so", {}),
    ("asan", "libasan.so", {"ASAN_OPTIONS": "detect_leaks=0"}),
    ("asan-stacks", "libasan.so",
     {"ASAN_OPTIONS": "detect_leaks=0:fast_unwind_on_malloc=0:malloc_context_size=16"}),
]


def installed_peers() -> list[Checker]:
    cache = subprocess.run(["/sbin/ldconfig", "-p"], capture_output=True, text=True).stdout
    sonames = [line.split()[0] for line in cache.splitlines() if "=>" in line]
    peers = []
    for name, library, settings in PRELOADED_PEERS:
        found = [soname for soname in sonames if soname.startswith(library + ".")]
        if found:
            peers.append(Checker(name, {"LD_PRELOAD": found[0], **settings}))
    return peers + ([VALGRIND] if shutil.which("valgrind") else [])


def select(names: list[str]) -> list[Checker]:
    """Raises ValueError for a name that is unknown or not installed."""
    peers = installed_peers()
    known = {checker.name: [checker] for checker in [GLIBC, *MODES, WATCHED_HEAP, *peers]}
    known |= {"ours": MODES, "peers": peers}
    chosen = []
    for name in names:
        if name.startswith("flags="):
            chosen.append(junkyard(name, name.removeprefix("flags=")))
        elif name in known:
            chosen += known[name]
        else:
            raise ValueError(f"{name} is unknown or not installed; there are: {', '.join(known)}")
    return chosen
