"""Loading the libraries takes two thirds of a small run, so the tests' processes are forked from one that has them.

Snakemake, its shell commands and each job still run as they do for a user, each in a process of its own.
Usage: python server.py SOCKET. It ends when its standard input does.
"""

import gc
import importlib
import json
import multiprocessing
import os
import pkgutil
import resource
import runpy
import select
import signal
import socket
import sys

SNAKEMAKE = ("snakemake.cli", "snakemake.workflow", "snakemake.dag", "snakemake.executors.local")
NOT_LOADED = (
    "ratetrace.__main__",
    "ratetrace.pipeline.worker",
    "ratetrace.tree.compilation.translate",
)
"""The first two are run as programs, and the last would load numba."""


def load():
    """All that every process would load, and the hash of the software that each would work out."""
    for module in SNAKEMAKE:
        importlib.import_module(module)
    sys.modules["snakemake.cli"].get_argument_parser()  # loads the plugins
    package = importlib.import_module("ratetrace")
    for module in pkgutil.walk_packages(package.__path__, "ratetrace."):
        if module.name not in NOT_LOADED:
            importlib.import_module(module.name)
    sys.modules["ratetrace.audit.hashes"].software()


def run(request, streams):
    """Become the process that asked."""
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    sys.stdout = open(1, "w", encoding="utf-8", closefd=False)  # noqa: SIM115
    sys.stderr = open(2, "w", encoding="utf-8", closefd=False, buffering=1)  # noqa: SIM115
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    resource.setrlimit(resource.RLIMIT_FSIZE, request["file_size"])
    sys.argv[1:] = request["arguments"]
    runpy.run_module(request["module"], run_name="__main__", alter_sys=True)


def answer(client):
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    _, streams, _, _ = socket.recv_fds(client, 1, 3)
    request = json.loads(client.makefile().readline())
    process = multiprocessing.get_context("fork").Process(target=run, args=(request, streams))
    process.start()
    process.join()
    client.sendall(bytes([process.exitcode % 256]))


def serve(address):
    listener = socket.create_server(address, family=socket.AF_UNIX)
    print("listening", flush=True)
    sys.modules["hypothesis"] = None  # as in a job
    gc.set_threshold(200_000)
    load()
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        client, _ = listener.accept()
        if os.fork() == 0:
            try:
                answer(client)
            finally:
                os._exit(0)
        client.close()


if __name__ == "__main__":
    serve(sys.argv[1])
