core_sources += files(
  'helper.cpp',
  'module_files.cpp',
  'named.cpp',
  'names.cpp',
  'symbols.cpp',
)

# The library finds the command by a relative path, so that an installed tree can be moved.
libdir_parts = (get_option('prefix') / get_option('libdir')).split('/')
bindir_parts = (get_option('prefix') / get_option('bindir')).split('/')
way_up = []
way_down = []
shared_parts = 0
foreach part : libdir_parts
  if way_up.length() == 0 and part == bindir_parts.get(shared_parts, '/')
    shared_parts += 1
  else
    way_up += '..'
  endif
endforeach
foreach index : range(shared_parts, bindir_parts.length())
  way_down += bindir_parts[index]
endforeach
configure_file(output: 'helper_location.h', configuration: {
  'JUNKYARD_BINDIR_FROM_LIBDIR': '"@0@"'.format('/'.join(['.'] + way_up + way_down)),
})
