api_sources += files(
  'crash.cpp',
  'dlclose.cpp',
  'dlopen.cpp',
  'endings.cpp',
  'exec.cpp',
  'leak_signal.cpp',
  'lsan_interface.cpp',
  'memory_locking.cpp',
  'other_allocators.cpp',
  'redirection.cpp',
  'sandbox.cpp',
  'signal_functions.cpp',
)
