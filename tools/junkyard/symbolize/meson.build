command_sources += files(
  'line_reader.cpp',
  'saved_report.cpp',
  'symbolize_command.cpp',
  'symbolize_text.cpp',
)
