"""Runs kernels, which are plain Python over flat arrays, either interpreted or as machine code.

numba is needed only the first time. It takes longer to load than most trees take to solve, so the
machine code is kept, and later processes call it directly.

    calls         interprets a small job, and hands a large one to machine code
    translate     has numba translate a kernel to machine code
    machine_code  loads that code and calls it
    cache         keeps it on disk
    arguments     says how machine code takes a kernel's arguments

A kernel takes arrays, numbers and tuples of them, allocates nothing, and returns an integer, a flag
or nothing. The cache notices changes only in a kernel's own file, so the functions and constants
that a kernel uses must be defined there.
"""
