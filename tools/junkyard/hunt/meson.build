command_sources += files(
  'guards.cpp',
  'hunt_command.cpp',
  'input_replay.cpp',
  'inquiry.cpp',
  'junk_against_zeros.cpp',
  'reproduction.cpp',
  'setup.cpp',
  'transcript.cpp',
  'trial.cpp',
  'unwritten_bytes.cpp',
  'verdict.cpp',
)
