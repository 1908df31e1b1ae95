core_sources += files(
  'destination.cpp',
  'exec_record.cpp',
  'json.cpp',
  'reporter.cpp',
  'turn.cpp',
)
