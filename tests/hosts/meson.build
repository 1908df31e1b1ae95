host_overrides = ['optimization=2', 'debug=true', 'b_sanitize=none', 'b_lto=false']
host_args = ['-D_GNU_SOURCE', '-U_FORTIFY_SOURCE', '-fomit-frame-pointer']
host_dependencies = [threads, cpp.find_library('dl', required: false)]
static_runtime = ['-static-libstdc++', '-Wl,--exclude-libs,ALL']

host_main = static_library('host', 'programs/host.c',
  c_args: host_args,
  override_options: host_overrides,
)
early_library = shared_library('early', 'programs/early_library.c',
  override_options: host_overrides,
)
no_unwind_tables = static_library('no-unwind-tables', 'programs/no_unwind_tables.c',
  c_args: host_args + ['-fno-asynchronous-unwind-tables', '-fno-unwind-tables'],
  override_options: ['optimization=2', 'debug=false', 'b_sanitize=none', 'b_lto=false'],
)

host_programs = []
foreach name, plugin : {
  'first_plugin': {'source': 'plugin.c', 'args': ['-DALLOCATE=first_allocate', '-DFRAME=200']},
  'other_plugin': {'source': 'plugin.c', 'args': ['-DALLOCATE=other_allocate', '-DFRAME=900']},
  'cxx_plugin': {'source': 'cxx_plugin.cpp'},
  'static_cxx_plugin': {'source': 'cxx_plugin.cpp', 'link_args': static_runtime},
}
  host_programs += shared_module(name, 'programs' / plugin['source'],
    name_prefix: '',
    c_args: host_args + plugin.get('args', []),
    link_args: plugin.get('link_args', []),
    override_options: host_overrides,
  )
endforeach

# GCC warns about the very thing that these variants test.
own_delete = ['-DOWN_DELETE'] + cpp.get_supported_arguments('-Wno-sized-deallocation')
foreach name, host : {
  'adversity': {},
  'confined': {},
  'cxx': {'source': 'cxx.cpp'},
  'cxx_own_both': {'source': 'cxx.cpp', 'args': ['-DOWN_NEW', own_delete]},
  'cxx_own_delete': {'source': 'cxx.cpp', 'args': own_delete},
  'cxx_own_new': {'source': 'cxx.cpp', 'args': ['-DOWN_NEW']},
  'cxx_static': {'source': 'cxx.cpp', 'link_args': ['-static-libstdc++', '-static-libgcc']},
  'descriptors': {},
  'endings': {},
  'fail_call': {},
  'fork': {'link_with': early_library},
  'lifetime': {'link_with': early_library},
  'loader': {},
  'old_kernel': {},
  'own_memory': {},
  'sandboxes': {},
  'sizes': {},
  'sizes_fortified': {'source': 'sizes.c', 'args': ['-D_FORTIFY_SOURCE=3', '-Wno-cpp']},
  'stacks': {'link_with': no_unwind_tables},
  'threads': {},
}
  host_programs += executable(name, 'programs' / host.get('source', name + '.c'),
    c_args: host_args + host.get('args', []),
    cpp_args: host_args + host.get('args', []) + ['-fsized-deallocation'],
    link_args: host.get('link_args', []),
    link_with: [host_main, host.get('link_with', [])],
    dependencies: host_dependencies,
    override_options: host_overrides,
  )
endforeach
alias_target('host-programs', host_programs)

host_tests = executable('host-tests',
  'aarch64_test.cpp',
  'adversity_test.cpp',
  'endings_test.cpp',
  'hosts_test.cpp',
  'sandbox_test.cpp',
  dependencies: support_dep,
  override_options: test_overrides,
)
test('hosts', host_tests,
  depends: [libjunkyard, host_programs],
  protocol: 'gtest',
  timeout: 900,
  priority: 1,
)
