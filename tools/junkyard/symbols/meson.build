command_sources += files(
  'debug_file.cpp',
  'dwarf_index.cpp',
  'stack_view.cpp',
  'symbolizer.cpp',
)
