demo = executable('demo', 'demo.c',
  override_options: ['optimization=0', 'debug=true'],
  build_by_default: not meson.is_subproject(),
)
