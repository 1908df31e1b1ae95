if not have_command
  subdir_done()
endif

command_test_sources = files(
  'completion_test.cpp',
  'delivery_test.cpp',
  'hunt_test.cpp',
  'one_word_test.cpp',
  'options_test.cpp',
  'result_test.cpp',
  'run_test.cpp',
  'usage_test.cpp',
  'verdict_test.cpp',
)
# What the tests run.
command_test_programs = [
  bug_programs,
  executable('subject', 'programs/subject.c',
    c_args: bug_args,
    include_directories: support_include,
    link_with: bug_helpers,
    override_options: bug_overrides,
  ),
  executable('starter', 'programs/starter.c', c_args: '-D_GNU_SOURCE', override_options: bug_overrides),
  executable('escaper', 'programs/escaper.c',
    c_args: ['-D_GNU_SOURCE', '-fno-builtin', '-w'],
    override_options: bug_overrides + ['optimization=0'],
  ),
  executable('maybe-wrapper', 'programs/maybe_wrapper.c',
    c_args: ['-D_GNU_SOURCE', '-fno-builtin'],
    override_options: bug_overrides,
  ),
  executable('habits', 'programs/habits.c',
    c_args: ['-D_GNU_SOURCE', '-fno-builtin', '-w'],
    override_options: bug_overrides + ['optimization=0'],
  ),
  executable('google-tests', 'programs/google_tests.cpp',
    cpp_args: '-w',
    dependencies: gtest,
    override_options: bug_overrides + ['optimization=0'],
  ),
  executable('own-allocator', 'programs/own_allocator.c', override_options: bug_overrides),
]
if meson.get_compiler('c').links('int main(void) { return 0; }', args: '-static', name: '-static')
  command_test_programs += executable('static-launcher', 'programs/launcher.c',
    link_args: '-static',
    override_options: bug_overrides,
  )
endif

command_tests = executable('command-tests', command_test_sources,
  dependencies: [command_dep, support_dep],
  override_options: test_overrides,
)
test('command', command_tests,
  depends: [junkyard_command, libjunkyard, command_test_programs],
  protocol: 'gtest',
  timeout: 300,
)
