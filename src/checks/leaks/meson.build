core_sources += files(
  'leak_marks.cpp',
  'leak_roots.cpp',
  'leaks.cpp',
  'site_totals.cpp',
)
