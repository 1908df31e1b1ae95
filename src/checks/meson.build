foreach room : ['allocator', 'blocks', 'leaks', 'libc', 'sites', 'tripwires', 'unwritten']
  subdir(room)
endforeach
