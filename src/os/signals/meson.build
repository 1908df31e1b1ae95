core_sources += files(
  'dispositions.cpp',
  'fault.cpp',
  'masks.cpp',
  'sending.cpp',
  'signal_stack.cpp',
)
