"""Usage: serve.py COMMAND...

Runs the command while ./server is a debuginfod server on the loopback address. The requests are
listed on standard output.
"""

import functools
import http.server
import os
import subprocess
import sys
import threading


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        print("asked for", self.path, flush=True)


server = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory="server"))
threading.Thread(target=server.serve_forever, daemon=True).start()
os.environ.update(DEBUGINFOD_URLS=f"http://127.0.0.1:{server.server_port}", no_proxy="127.0.0.1")
sys.exit(subprocess.call(sys.argv[1:]))
