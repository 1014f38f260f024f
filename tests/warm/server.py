"""Loading the libraries takes two thirds of a small run, so the tests' processes are forked from one that has them.

Snakemake, its shell commands and each job still run as they do for a user, each in a process of its own.
Usage: python server.py SOCKET. It ends when its standard input does.
"""

import gc
import importlib
import json
import multiprocessing
import os
import resource
import runpy
import select
import signal
import socket
import sys

LOADED = (
    "snakemake.cli",
    "snakemake.workflow",
    "ratetrace.cli.main",
    "ratetrace.pipeline.hooks",
    "ratetrace.pipeline.data_jobs",
    "ratetrace.pipeline.model_jobs",
    "ratetrace.pipeline.result_jobs",
    "ratetrace.intake.read",
    "ratetrace.rates.stages",
    "ratetrace.quantify.solve",
    "ratetrace.uncertainty.analysis",
    "ratetrace.base.table_schemas",
    "ratetrace.report.page",
)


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
    for module in LOADED:
        importlib.import_module(module)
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
