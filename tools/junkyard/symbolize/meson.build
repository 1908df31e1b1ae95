command_sources += files(
  'saved_report.cpp',
  'symbolize_command.cpp',
  'symbolize_text.cpp',
)
