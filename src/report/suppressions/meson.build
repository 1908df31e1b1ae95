core_sources += files(
  'suppressions.cpp',
)
