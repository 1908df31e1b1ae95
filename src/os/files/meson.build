core_sources += files(
  'file.cpp',
  'journal.cpp',
  'output.cpp',
  'proc.cpp',
)
