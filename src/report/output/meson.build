core_sources += files(
  'circumstances.cpp',
  'destination.cpp',
  'exec_record.cpp',
  'json.cpp',
  'record_sinks.cpp',
  'reporter.cpp',
  'system_log.cpp',
  'turn.cpp',
  'whole_stack.cpp',
)
