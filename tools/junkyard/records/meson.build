command_sources += files(
  'baseline.cpp',
  'conclusions.cpp',
  'finding.cpp',
  'folded_findings.cpp',
  'leak_list.cpp',
  'members.cpp',
  'records.cpp',
  'suppression_file.cpp',
  'test_names.cpp',
  'watch_summary.cpp',
)
