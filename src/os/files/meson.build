core_sources += files(
  'channel.cpp',
  'file.cpp',
  'journal.cpp',
  'local_socket.cpp',
  'output.cpp',
  'proc.cpp',
  'trust.cpp',
)
