api_sources += files(
  'inspection.cpp',
  'malloc.cpp',
  'mtrace.cpp',
  'new_delete.cpp',
  'operations.cpp',
  'replaced_operators.cpp',
  'statistics.cpp',
)
