# The command, the benchmark, the example and the set-up scripts.
subdir('junkyard')
subdir('benchmark')
subdir('examples')
