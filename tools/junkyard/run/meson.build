command_sources += files(
  'command_line.cpp',
  'json_text.cpp',
  'result_files.cpp',
  'result_json.cpp',
  'result_junit.cpp',
  'result_sarif.cpp',
  'run_command.cpp',
  'summary.cpp',
  'valgrind_effects.cpp',
  'valgrind_options.cpp',
)
