zydis = cpp.find_library('Zydis', has_headers: 'Zydis/Zydis.h', required: false)
have_rewriter = (host_machine.cpu_family() == 'x86_64' and zydis.found()
  and cpp.has_header_symbol('Zydis/Zydis.h', 'ZydisDecoderDecodeOperands'))
if not have_rewriter
  warning('Without Zydis 4 on x86-64, the flag W cannot watch loads and stores.')
  command_sources += files('without_zydis.cpp')
  rewriter_dep = declare_dependency()
  subdir_done()
endif

command_sources += files('image_cache.cpp', 'rewrite_command.cpp')

# Programs wait for this code, so it is optimised in every build but a sanitized one.
rewriter = static_library('rewriter',
  'analysis/code_addresses.cpp',
  'analysis/decode.cpp',
  'analysis/entries.cpp',
  'analysis/live_flags.cpp',
  'analysis/module_file.cpp',
  'analysis/parallel.cpp',
  'analysis/shared_tests.cpp',
  'analysis/unwind_tables.cpp',
  'copy.cpp',
  'patch.cpp',
  'rewriter.cpp',
  'uses/taint.cpp',
  'uses/use_finder.cpp',
  dependencies: [command_include, core_dep, zydis],
  override_options: library_overrides,
)
rewriter_dep = declare_dependency(link_with: rewriter, dependencies: [zydis, dependency('threads')])
