"""Usage: system_log.py dgram|stream COMMAND...

Listens on /dev/log while the command starts, and prints the messages up to a report's last line.
"""
import socket
import subprocess
import sys

stream = sys.argv[1] == "stream"
with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM if stream else socket.SOCK_DGRAM) as server:
    server.bind("/dev/log")
    server.settimeout(30)
    if stream:
        server.listen()
    with subprocess.Popen(sys.argv[2:]):
        heard = b""
        while b"junkyard: double-free" not in heard:
            if stream:
                with server.accept()[0] as caller:
                    heard += caller.makefile("rb").read().replace(b"\0", b"\n")
            else:
                heard += server.recv(65536) + b"\n"
        print(heard.decode(), end="")
