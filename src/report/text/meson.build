core_sources += files(
  'details.cpp',
  'explanation.cpp',
  'layout.cpp',
  'memory_map.cpp',
  'wrapper_names.cpp',
  'writer.cpp',
)
