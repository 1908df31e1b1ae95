project('junkyard', 'c', 'cpp',
  version: '0.1.0',
  license: 'BSD-2-Clause',
  meson_version: '>=0.61',
  default_options: ['buildtype=debugoptimized', 'cpp_std=c++20', 'c_std=gnu11', 'warning_level=2'],
)

cpp = meson.get_compiler('cpp')
# Ubuntu's compilers fortify by default. The C programs here must get to commit their bugs.
add_project_arguments('-U_FORTIFY_SOURCE', language: 'c')
public_include = include_directories('include')

subdir('src')
alias_target('library', libjunkyard)
install_headers('include/junkyard.h')
import('pkgconfig').generate(
  name: 'junkyard',
  description: 'A debugging allocator',
  # A program that calls malloc only through other libraries must keep its link to this one.
  libraries: ['-L${libdir}', '-Wl,--push-state,--no-as-needed', '-ljunkyard', '-Wl,--pop-state'],
)

subdir('tools')
subdir('man')
subdir('tests')
