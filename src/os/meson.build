foreach room : ['files', 'loader', 'memory', 'process', 'sandbox', 'signals', 'threads']
  subdir(room)
endforeach
