command_sources += files(
  'console.cpp',
  'environment.cpp',
  'progress_bar.cpp',
  'scratch.cpp',
  'shell.cpp',
  'suggestion.cpp',
  'text.cpp',
)
