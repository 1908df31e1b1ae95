api_sources = []
api_sources += files(
  'instance.cpp',
  'lifecycle.cpp',
  'watching.cpp',
)
foreach room : ['allocation', 'host', 'libc']
  subdir(room)
endforeach

cxx_runtime = static_library('cxx-runtime', 'allocation/cxx_runtime.cpp',
  cpp_args: library_args + ['-fexceptions'],
  dependencies: fmt_headers,
  include_directories: source_include,
  gnu_symbol_visibility: 'hidden',
  override_options: library_overrides,
  pic: true,
)

# Linked as C, with no symbol left undefined: proof that the host needs no C++ runtime.
libjunkyard = shared_library('junkyard', api_sources,
  cpp_args: library_args + ['-fno-builtin'],
  cpp_pch: get_option('quick_build') ? '../../tools/precompiled/library.h' : [],
  dependencies: core_dep,
  link_whole: cxx_runtime,
  include_directories: public_include,
  gnu_symbol_visibility: 'hidden',
  override_options: library_overrides,
  link_language: 'c',
  link_args: [
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
    '-Wl,--gc-sections,-z,now,-z,nodelete',
    '-static-libgcc',
  ],
  link_depends: 'exports.map',
  version: meson.project_version(),
  soversion: '0',
  install: true,
)

junkyard_dep = declare_dependency(link_with: libjunkyard, include_directories: public_include)
meson.override_dependency('junkyard', junkyard_dep)
