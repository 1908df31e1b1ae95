wanted = get_option('command')
cli11 = dependency('CLI11', required: wanted, include_type: 'system')
json = dependency('nlohmann_json', required: wanted, include_type: 'system')
libdw = dependency('libdw', required: wanted, include_type: 'system')
libelf = dependency('libelf', required: wanted, include_type: 'system')
have_command = cli11.found() and json.found() and libdw.found() and libelf.found()
if not have_command
  subdir_done()
endif

configure_file(input: 'locations.h.in', output: 'locations.h', configuration: {
  'bindir': get_option('prefix') / get_option('bindir'),
  'libdir': get_option('prefix') / get_option('libdir'),
})
install_data('completion.bash',
  rename: 'junkyard',
  install_dir: get_option('datadir') / 'bash-completion' / 'completions',
)

# For quoted includes only: a script in tools/ must not pass for a standard header, like <compare>.
command_include = declare_dependency(compile_args: [
  '-iquote' + meson.current_source_dir() / '..',
  '-iquote' + meson.current_build_dir() / '..',
])

command_sources = []
foreach room : ['hunt', 'options', 'process', 'records', 'rewrite', 'run', 'support', 'symbolize', 'symbols', 'trace']
  subdir(room)
endforeach

command_dependencies = [command_include, core_dep, json, libdw, libelf, libunwind_generic, rewriter_dep]

quick = get_option('quick_build')

# Everything but the command line, so that tests can link it.
command_library = static_library('junkyard-command', command_sources,
  dependencies: command_dependencies,
  cpp_pch: quick ? '../precompiled/command.h' : [],
  override_options: command_overrides + (quick ? ['optimization=g', 'debug=false'] : []),
)
command_dep = declare_dependency(
  link_with: command_library,
  dependencies: command_dependencies,
)

# Optimising CLI11 would take longer than it could ever save.
junkyard_command = executable('junkyard', 'main.cpp',
  dependencies: [command_dep, cli11],
  override_options: command_overrides + ['optimization=0', 'debug=false'],
  install: true,
)
meson.override_find_program('junkyard', junkyard_command)
