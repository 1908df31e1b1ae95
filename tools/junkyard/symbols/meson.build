command_sources += files(
  'debug_file.cpp',
  'demangle.cpp',
  'dwarf_index.cpp',
  'dwfl_module.cpp',
  'file_search.cpp',
  'stack_view.cpp',
  'symbolizer.cpp',
  'zstd_sections.cpp',
)

# These two make up for what libdw lacks: Rust's names, and zstd before version 0.189.
libiberty = cpp.find_library('iberty', required: false)
if libiberty.found()
  libdw = [libdw, libiberty, declare_dependency(compile_args: '-DJUNKYARD_HAS_LIBIBERTY')]
endif
libzstd = dependency('libzstd', required: false, include_type: 'system')
if libzstd.found()
  libdw = [libdw, libzstd, declare_dependency(compile_args: '-DJUNKYARD_HAS_LIBZSTD')]
endif
