command_sources += files(
  'line_reader.cpp',
  'saved_report.cpp',
  'symbolize_command.cpp',
  'symbolize_text.cpp',
)

# The "generic" library unwinds other processes. pkg-config would add the plain one, which then
# takes over the command's own exceptions.
libunwind_generic = cpp.find_library('unwind-generic', has_headers: 'libunwind.h', required: false)
if libunwind_generic.found()
  command_sources += files('unwind_rules.cpp', 'unwinder.cpp')
else
  warning('Without libunwind, a stack ends at code that has no .eh_frame.')
  command_sources += files('without_libunwind.cpp')
endif
