if have_command
  symbol_tests = executable('symbol-tests',
    'debug_information_test.cpp',
    'names_test.cpp',
    'vanished_files_test.cpp',
    libunwind_generic.found() ? 'whole_stack_test.cpp' : [],
    dependencies: [core_dep, support_dep],
    override_options: test_overrides,
  )
  test('symbols', symbol_tests,
    depends: [libjunkyard, junkyard_command],
    protocol: 'gtest',
    timeout: 300,
  )
endif
