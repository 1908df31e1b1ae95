core_sources += files('notes.cpp')
