core_sources += files(
  'entries.cpp',
  'parser.cpp',
  'suppressions.cpp',
)
