if not have_command or not have_rewriter
  subdir_done()
endif

watch_programs = [
  executable('every_access', 'programs/every_access.c', override_options: bug_overrides),
  executable('fields', 'programs/fields.c', override_options: bug_overrides),
  executable('correct', 'programs/correct.c', 'programs/hand_written.S',
    dependencies: threads,
    include_directories: support_include,
    override_options: bug_overrides,
  ),
  executable('checksum-O2', 'programs/checksum.c', override_options: bug_overrides),
  executable('checksum-O0', 'programs/checksum.c',
    override_options: bug_overrides + ['optimization=0'],
  ),
  shared_module('plugin', 'programs/plugin.c', override_options: bug_overrides),
]

watch_tests = executable('watch-tests',
  '../bugs/expectation.cpp',
  'accesses_test.cpp',
  'modules_test.cpp',
  'reference_test.cpp',
  dependencies: [support_dep, command_dep],
  link_args: '-Wl,--emit-relocs',
  override_options: test_overrides,
)
test('watch', watch_tests,
  depends: [libjunkyard, junkyard_command, bug_programs, watch_programs],
  protocol: 'gtest',
  timeout: 600,
)
