# Built as a distribution builds: optimised, without frame pointers or exported symbols.
bug_overrides = ['optimization=2', 'debug=true', 'b_sanitize=none', 'b_lto=false']
bug_args = ['-fomit-frame-pointer', '-U_FORTIFY_SOURCE']
bug_helpers = static_library('bug', 'programs/bug.c',
  c_args: bug_args,
  override_options: bug_overrides,
)

bug_programs = []
foreach source : [
  'correct.c',
  'delete_array.cpp',
  'delete_malloc.cpp',
  'delete_wrong_size.cpp',
  'double_free.c',
  'double_free_reused.c',
  'double_free_thread.c',
  'free_first.c',
  'free_global.c',
  'free_interior.c',
  'free_new.cpp',
  'free_stack.c',
  'leak.c',
  'memcpy_read_after.c',
  'memcpy_read_before.c',
  'memcpy_read_freed.c',
  'memcpy_write_after.c',
  'memcpy_write_before.c',
  'memcpy_write_freed.c',
  'no_address_space.c',
  'out_of_memory.c',
  'read_after.c',
  'read_before.c',
  'read_freed.c',
  'read_uninitialised.c',
  'realloc_freed.c',
  'recursive_call.c',
  'snprintf_after.c',
  'strcpy_after.c',
  'strlen_after.c',
  'strlen_freed.c',
  'wcscpy_after.c',
  'write_after.c',
  'write_after_kept.c',
  'write_before.c',
  'write_before_kept.c',
  'write_freed.c',
  'write_freed_later.c',
  'write_freed_thread.c',
  'write_reallocated.c',
]
  bug_programs += executable(source.split('.')[0], 'programs' / source,
    c_args: bug_args,
    cpp_args: bug_args + ['-fsized-deallocation'],
    link_with: bug_helpers,
    dependencies: threads,
    override_options: bug_overrides,
  )
endforeach
bug_programs += executable('unused_space', 'scenarios/unused_space.c',
  include_directories: support_include,
  override_options: bug_overrides + ['optimization=0'],
)
alias_target('bug-programs', bug_programs)

bug_tests = executable('bug-tests',
  'corruption_test.cpp',
  'diagnostics_test.cpp',
  'expectation.cpp',
  'guards_test.cpp',
  'unused_space_test.cpp',
  dependencies: support_dep,
  override_options: test_overrides,
)
test('bugs', bug_tests, depends: [libjunkyard, bug_programs], protocol: 'gtest', timeout: 600)
