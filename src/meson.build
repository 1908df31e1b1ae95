# Only fmt's headers are used: linking it would load libstdc++ into the host.
fmt_headers = dependency('fmt', include_type: 'system').partial_dependency(includes: true)

core_defines = [
  '-DFMT_HEADER_ONLY=1',
  '-DFMT_STATIC_THOUSANDS_SEPARATOR=44',
  '-DJUNKYARD_VERSION="@0@"'.format(meson.project_version()),
  '-DJUNKYARD_EXTRA_SANITY=@0@'.format(get_option('extra_sanity').to_int()),
]
library_args = core_defines + [
  '-U_FORTIFY_SOURCE',
  '-U_GLIBCXX_ASSERTIONS',
  '-fno-exceptions',
  # UBSan's check of virtual calls needs type information.
  get_option('b_sanitize') == 'none' ? '-fno-rtti' : '-frtti',
  '-fno-threadsafe-statics',
  '-fasynchronous-unwind-tables',
  '-ffunction-sections',
  '-fdata-sections',
  '-ftls-model=initial-exec',
]
# Meson does not apply a subproject's default options, so a parent's are overridden here.
command_overrides = ['cpp_std=c++20', 'unity=off']
# Link-time optimisation does not see the aliases and functions that are made in assembly.
library_overrides = command_overrides + ['b_lto=false']
# Unoptimised, fmt refers to libstdc++. A sanitized build serves only the tests and the command.
if get_option('optimization') != '3' and get_option('b_sanitize') == 'none'
  library_overrides += 'optimization=2'
endif
if get_option('quick_build')
  library_overrides += 'debug=false'
endif
source_include = include_directories('.')

core_sources = []
foreach layer : ['base', 'os', 'options', 'stack', 'heap', 'report', 'trace', 'watch', 'checks']
  subdir(layer)
endforeach

# This code runs between two instructions of the host, which has not saved its vector registers.
general_register_code = static_library('general-registers', general_register_sources,
  cpp_args: library_args + (host_machine.cpu_family() == 'x86_64' ? ['-mno-sse', '-mno-mmx'] : []),
  dependencies: fmt_headers,
  include_directories: source_include,
  gnu_symbol_visibility: 'hidden',
  override_options: library_overrides,
  pic: true,
)

# Everything but the exported symbols, so that the command and the unit tests can link it.
core = static_library('junkyard-core', core_sources,
  cpp_args: library_args,
  link_whole: general_register_code,
  cpp_pch: get_option('quick_build') ? '../tools/precompiled/library.h' : [],
  dependencies: fmt_headers,
  include_directories: source_include,
  gnu_symbol_visibility: 'hidden',
  override_options: library_overrides,
  pic: true,
)
core_dep = declare_dependency(
  link_with: core,
  compile_args: core_defines,
  dependencies: fmt_headers,
  include_directories: source_include,
)

subdir('api')
