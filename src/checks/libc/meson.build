core_sources += files(
  'bounds.cpp',
  'kernel/argument_memory.cpp',
  'kernel/detour.cpp',
  'kernel/kernel_call.cpp',
  'kernel/program_strings.cpp',
  'kernel/requests.cpp',
  'kernel/shortfall.cpp',
  'printf_bounds.cpp',
  'printf_format.cpp',
  'scanf_bounds.cpp',
)
