core_sources += files(
  'lock.cpp',
  'other_stack.cpp',
  'sleeping_call.cpp',
  'stopped_threads.cpp',
  'thread_stack.cpp',
  'thread_status.cpp',
)
