core_sources += files(
  'apply.cpp',
  'cache.cpp',
  'digest.cpp',
  'fetch.cpp',
  'image.cpp',
  'interruption.cpp',
  'known_code.cpp',
  'retarget.cpp',
  'seal.cpp',
  'selection.cpp',
  'watch.cpp',
)
