command_sources += files(
  'conclusions.cpp',
  'finding.cpp',
  'folded_findings.cpp',
  'members.cpp',
  'records.cpp',
  'suppression_file.cpp',
  'watch_summary.cpp',
)
