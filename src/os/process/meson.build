core_sources += files(
  'environment.cpp',
  'helper_program.cpp',
  'limits.cpp',
  'lineage.cpp',
)
