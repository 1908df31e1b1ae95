core_sources += files(
  'address_space.cpp',
  'guards.cpp',
  'locking.cpp',
  'pages.cpp',
  'peek.cpp',
  'written_pages.cpp',
)
