api_sources += files(
  'io_functions.cpp',
  'memory_functions.cpp',
  'printf_functions.cpp',
  'string_functions.cpp',
  'wide_functions.cpp',
)
