command_sources += files(
  'trace_command.cpp',
  'trace_heap.cpp',
  'trace_reader.cpp',
  'trace_timeline.cpp',
  'trace_views.cpp',
)
