command_sources += files(
  'options_command.cpp',
)
