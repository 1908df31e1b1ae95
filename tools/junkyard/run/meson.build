command_sources += files(
  'json_text.cpp',
  'result_files.cpp',
  'result_json.cpp',
  'result_junit.cpp',
  'result_sarif.cpp',
  'run_command.cpp',
)
