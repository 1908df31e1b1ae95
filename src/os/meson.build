foreach room : ['files', 'loader', 'memory', 'process', 'signals', 'threads']
  subdir(room)
endforeach
