core_sources += files(
  'bounds.cpp',
  'printf_bounds.cpp',
  'printf_format.cpp',
)
