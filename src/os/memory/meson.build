core_sources += files(
  'address_space.cpp',
  'guards.cpp',
  'pages.cpp',
  'peek.cpp',
  'written_pages.cpp',
)
