core_sources += files(
  'code.cpp',
  'dynamic_symbols.cpp',
  'elf_file.cpp',
  'loader_events.cpp',
  'module_path.cpp',
  'modules.cpp',
  'next.cpp',
  'redirect.cpp',
)
