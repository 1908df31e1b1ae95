project_tests = executable('project-tests',
  'layers_test.cpp',
  'linkage_test.cpp',
  'manual_test.cpp',
  'packaging_test.cpp',
  dependencies: [support_dep, core_dep],
  override_options: test_overrides,
)
test('project', project_tests, depends: libjunkyard, protocol: 'gtest', timeout: 900, priority: 1)
