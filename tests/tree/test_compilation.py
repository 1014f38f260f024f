"""Kernels as machine code: kept on disk, and never run when outdated or damaged."""

import importlib.util
import sys

import numpy as np
import pytest

from ratetrace.tree.compilation import cache, calls, translate
from ratetrace.tree.compilation.cache import CachedCode

SOURCE = """
def weigh(tables, scale, divisor):
    weights, out = tables
    for row in range(len(weights)):
        out[row] = scale * weights[row, 1]
    return {} // divisor
"""


def kernel_in(folder, monkeypatch, number):
    path = folder / "some_kernels.py"
    path.write_text(SOURCE.format(number), "utf-8")
    module = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location(path.stem, path)
    )
    exec(SOURCE.format(number), vars(module))
    monkeypatch.setitem(sys.modules, path.stem, module)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / "user"))
    return module.weigh


def check(kernel):
    weights, out = np.arange(12, dtype=np.int32).reshape(3, 4)[:, ::2], np.zeros(3)
    assert calls.call_compiled(kernel, (weights, out), 0.5, -3) == -(2**40)
    assert out.tolist() == [1, 3, 5]
    return weights, out


def test_a_second_process_needs_no_compiler(tmp_path, monkeypatch):
    kernel = kernel_in(tmp_path, monkeypatch, 3 * 2**40)
    check(kernel)
    monkeypatch.setattr(calls, "_loaded", {})
    monkeypatch.delattr(translate, "translate")
    tables = check(kernel)
    with pytest.raises(RuntimeError, match="kernel failed"):
        calls.call_compiled(kernel, tables, 0.5, 0)


def test_kernels_compile_where_no_cache_can_be_written(tmp_path, monkeypatch):
    kernel = kernel_in(tmp_path, monkeypatch, 3 * 2**40)
    monkeypatch.setattr(cache, "_folders", lambda source: [source / "under a file"])
    check(kernel)
    assert [path.name for path in tmp_path.iterdir()] == ["some_kernels.py"]


def test_numba_makes_the_call_if_its_way_of_calling_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(translate, "LEADING_POINTERS", 3)
    check(kernel_in(tmp_path, monkeypatch, 3 * 2**40))
    assert not list(tmp_path.rglob("*.bin"))


def test_only_sound_code_for_this_source_and_processor_is_read(tmp_path, monkeypatch):
    kernel = kernel_in(tmp_path, monkeypatch, 1)
    CachedCode(kernel, "one processor").write(b"code")
    assert CachedCode(kernel, "one processor").read() == b"code"
    assert CachedCode(kernel, "another").read() is None
    assert CachedCode(kernel_in(tmp_path, monkeypatch, 2), "one processor").read() is None

    kernel = kernel_in(tmp_path, monkeypatch, 1)
    (path,) = (tmp_path / "__pycache__").iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    assert CachedCode(kernel, "one processor").read() is None


def test_a_read_only_install_uses_the_users_cache(tmp_path, monkeypatch):
    kernel = kernel_in(tmp_path, monkeypatch, 1)
    (tmp_path / "__pycache__").touch()
    CachedCode(kernel, "").write(b"code")
    assert CachedCode(kernel, "").read() == b"code"
    assert len(list((tmp_path / "user/ratetrace").iterdir())) == 1
