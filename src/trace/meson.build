core_sources += files(
  'record_writer.cpp',
  'text_trace.cpp',
  'trace.cpp',
  'trace_file.cpp',
)
