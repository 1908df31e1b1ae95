foreach room : ['allocator', 'blocks', 'leaks', 'libc', 'sites', 'tripwires']
  subdir(room)
endforeach
