unit_sources += files(
  'filter_program_test.cpp',
  'modules_test.cpp',
  'sleeping_call_test.cpp',
  'helper_program_test.cpp',
)
