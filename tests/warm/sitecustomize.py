"""Python runs this at its start. It hands our commands over to `server`, which has their libraries loaded."""

import os
import sys

MODULES = ("ratetrace", "ratetrace.pipeline.worker", "snakemake")


def hand_over(address, module, arguments):
    import json
    import resource
    import socket

    request = {
        "module": module,
        "arguments": arguments,
        "folder": os.getcwd(),
        "environment": dict(os.environ),
        "file_size": resource.getrlimit(resource.RLIMIT_FSIZE),
    }
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"."], [0, 1, 2])
        server.sendall(json.dumps(request).encode() + b"\n")
        (status,) = server.recv(1)
    os._exit(status)


words = [word for word in sys.orig_argv[1:] if word != "-P"]
if os.environ.get("WARM_PYTHON") and words[:1] == ["-m"] and words[1] in MODULES:
    hand_over(os.environ["WARM_PYTHON"], words[1], words[2:])
