core_sources += files(
  'report_access.cpp',
  'slow_path.cpp',
)
general_register_sources = files('judge.cpp')
