leak_scenarios = executable('scenarios', 'memory_scenarios.c', 'thread_scenarios.c',
  dependencies: threads,
  include_directories: support_include,
  override_options: ['optimization=2', 'debug=true', 'b_sanitize=none', 'b_lto=false'],
)
known_leaks = executable('known-leaks', 'known_leaks.cpp',
  cpp_args: ['-fno-builtin', '-g2'],
  dependencies: threads,
  include_directories: support_include,
  override_options: ['optimization=0', 'debug=true', 'b_sanitize=none', 'b_lto=false'],
)
leak_tests = executable('leak-tests', 'leaks_test.cpp', 'reports_test.cpp',
  dependencies: support_dep,
  override_options: test_overrides,
)
test('leaks', leak_tests,
  depends: [libjunkyard, leak_scenarios, known_leaks] + (have_command ? [junkyard_command] : []),
  protocol: 'gtest',
  timeout: 300,
)
