command_sources += files(
  'hunt_command.cpp',
  'input_replay.cpp',
  'transcript.cpp',
  'trial.cpp',
  'uninitialised.cpp',
  'verdict.cpp',
)
