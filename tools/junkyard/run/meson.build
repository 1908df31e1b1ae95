command_sources += files(
  'result_json.cpp',
  'result_junit.cpp',
  'result_sarif.cpp',
  'run_command.cpp',
  'run_result.cpp',
)
