contract_tests = executable('contract-tests', 'contract_test.cpp',
  cpp_args: '-fno-builtin',
  dependencies: [junkyard_dep, gtest],
  override_options: test_overrides,
)
foreach flags : ['A', 'As', 'AJ', 'AsZ', 'AG']
  test('contract-' + flags, contract_tests,
    env: {'MALLOC_OPTIONS': flags, 'MALLOC_PERTURB_': '0'},
    protocol: 'gtest',
    timeout: 120,
  )
endforeach

inspector = executable('inspector', 'inspector.c',
  c_args: '-fno-builtin',
  dependencies: junkyard_dep,
  include_directories: support_include,
  override_options: ['optimization=0', 'debug=true'],
)
odd_calls = executable('odd_calls', 'odd_calls.cpp',
  cpp_args: ['-fno-builtin', '-w'],
  dependencies: dependency('threads'),
  override_options: ['cpp_std=c++20', 'optimization=0', 'debug=true', 'b_sanitize=none'],
)
inspection_tests = executable('inspection-tests', 'inspection_test.cpp',
  dependencies: support_dep,
  override_options: test_overrides,
)
test('inspection', inspection_tests,
  depends: [inspector, odd_calls],
  protocol: 'gtest',
  timeout: 120,
)
