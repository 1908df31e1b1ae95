cmake_directory = get_option('prefix') / get_option('libdir') / 'cmake' / 'junkyard'
cmake_facts = {
  'version': meson.project_version(),
  'cmakedir': cmake_directory,
  'bindir': get_option('prefix') / get_option('bindir'),
  'includedir': get_option('prefix') / get_option('includedir'),
}
foreach name : ['junkyard-config.cmake', 'junkyard-config-version.cmake']
  configure_file(input: name + '.in', output: name,
    configuration: cmake_facts,
    install_dir: cmake_directory,
  )
endforeach
install_data('check-tests.cmake', 'wrap-tests.cmake', install_dir: cmake_directory)
