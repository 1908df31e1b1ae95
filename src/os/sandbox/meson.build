core_sources += files(
  'filter_program.cpp',
  'filters.cpp',
  'sandbox.cpp',
)
