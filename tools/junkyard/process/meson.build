command_sources += files(
  'child.cpp',
  'obstacles.cpp',
  'preload.cpp',
)
