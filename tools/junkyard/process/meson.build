command_sources += files(
  'channel_reader.cpp',
  'child.cpp',
  'collector.cpp',
  'obstacles.cpp',
  'preload.cpp',
  'suppression_sources.cpp',
)
