core_sources += files(
  'allocate.cpp',
  'families.cpp',
  'heap_check.cpp',
  'misuse.cpp',
  'private_operators.cpp',
  'quarantine.cpp',
  'reallocate.cpp',
  'release.cpp',
  'threads.cpp',
)
