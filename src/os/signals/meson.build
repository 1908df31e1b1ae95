core_sources += files(
  'dispositions.cpp',
  'fault.cpp',
  'masks.cpp',
  'signal_stack.cpp',
)
