core_sources += files(
  'leak_lists.cpp',
  'naming.cpp',
  'notices.cpp',
  'permanent_memory.cpp',
  'repeats.cpp',
  'report.cpp',
)
foreach room : ['output', 'suppressions', 'symbols', 'text']
  subdir(room)
endforeach
