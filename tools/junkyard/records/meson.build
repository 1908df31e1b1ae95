command_sources += files(
  'finding.cpp',
  'records.cpp',
  'suppression_file.cpp',
)
