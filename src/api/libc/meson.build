api_sources += files(
  'io_functions.cpp',
  'memory_functions.cpp',
  'number_functions.cpp',
  'printf_functions.cpp',
  'scanf_functions.cpp',
  'string_functions.cpp',
  'system_calls.cpp',
  'thread_functions.cpp',
  'wide_functions.cpp',
)
