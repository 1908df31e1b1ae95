core_sources += files(
  'serials.cpp',
  'sites.cpp',
)
