# Without builtins every call stays a call, and the compiler has no bugs to warn of.
bounds_args = ['-fno-builtin', '-U_FORTIFY_SOURCE', '-U_FILE_OFFSET_BITS', '-w']
bounds_overrides = ['optimization=0', 'debug=true', 'b_sanitize=none']

bounds_early = shared_library('early', 'programs/early.c',
  c_args: bounds_args,
  link_args: '-Wl,-z,now',
  override_options: bounds_overrides,
)
bounds_newer_libc = shared_library('newer-libc', 'programs/newer_libc.c',
  c_args: bounds_args,
  link_args: [
    '-Wl,-Bsymbolic',
    '-Wl,--version-script=' + meson.current_source_dir() / 'programs/newer_libc.map',
  ],
  override_options: bounds_overrides,
)
bounds_programs = [
  executable('newer_calls', 'programs/newer_calls.c',
    c_args: bounds_args,
    link_with: bounds_newer_libc,
    override_options: bounds_overrides,
  ),
  executable('system_calls', 'programs/system_calls.c',
    c_args: bounds_args,
    override_options: bounds_overrides,
  ),
  executable('kernel_scenarios', 'programs/kernel_scenarios.c',
    c_args: bounds_args + ['-fexceptions'],
    dependencies: dependency('threads'),
    include_directories: support_include,
    override_options: bounds_overrides,
  ),
  executable('every_call', 'programs/every_call.c',
    c_args: bounds_args,
    override_options: bounds_overrides,
  ),
  executable('scenarios', 'programs/scenarios.c',
    c_args: bounds_args + ['-fexceptions'],
    dependencies: dependency('threads'),
    export_dynamic: true,
    include_directories: support_include,
    link_with: bounds_early,
    override_options: bounds_overrides,
  ),
]

test('bounds',
  executable('bounds-tests', 'bounds_test.cpp',
    dependencies: support_dep,
    override_options: test_overrides,
  ),
  depends: [bounds_programs, libjunkyard],
  protocol: 'gtest',
  timeout: 120,
)
