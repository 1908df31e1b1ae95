# The command, its CMake package, the benchmark, the example and the set-up scripts.
subdir('junkyard')
subdir('cmake')
subdir('benchmark')
subdir('examples')
