core_sources += files(
  'damage.cpp',
  'fault_diagnosis.cpp',
  'patterns.cpp',
  'suspect.cpp',
)
