foreach room : ['allocator', 'blocks', 'leaks', 'libc', 'sites']
  subdir(room)
endforeach
