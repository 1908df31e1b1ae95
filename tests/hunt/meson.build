if not have_command
  subdir_done()
endif

hunted_programs = []
foreach program : [['evidence', 'evidence', '2'], ['unwritten', 'unwritten', '2'], ['unwritten-O0', 'unwritten', '0']]
  hunted_programs += executable(program[0], 'programs' / program[1] + '.c',
    c_args: ['-D_GNU_SOURCE', '-U_FORTIFY_SOURCE', '-w'],
    include_directories: support_include,
    link_with: bug_helpers,
    override_options: bug_overrides + ['optimization=' + program[2]],
  )
endforeach

hunt_tests = executable('hunt-tests', 'verdicts_test.cpp',
  cpp_args: '-DHAVE_REWRITER=@0@'.format(have_rewriter.to_int()),
  dependencies: support_dep,
  override_options: test_overrides,
)
test('hunt', hunt_tests,
  depends: [junkyard_command, libjunkyard, hunted_programs],
  protocol: 'gtest',
  timeout: 300,
)
