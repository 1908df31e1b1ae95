api_sources += files(
  'crash.cpp',
  'dlclose.cpp',
  'dlopen.cpp',
  'exec.cpp',
  'other_allocators.cpp',
  'redirection.cpp',
  'signal_functions.cpp',
)
