core_sources += files(
  'dynamic_symbols.cpp',
  'elf_file.cpp',
  'module_path.cpp',
  'modules.cpp',
  'next.cpp',
  'redirect.cpp',
)
