unit_sources += files(
  'other_formats_test.cpp',
  'suppressions_test.cpp',
  'wording_test.cpp',
)
