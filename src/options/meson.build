core_sources += files(
  'flags.cpp',
  'key_syntax.cpp',
  'keys.cpp',
  'options.cpp',
  'parameters.cpp',
  'problems.cpp',
  'text_file.cpp',
  'values.cpp',
)
