import pytest

from ratetrace.tree.compilation import calls
from ratetrace.tree.evaluate import birnbaum, circuit


@pytest.fixture(params=["interpreted", "compiled"])
def path(request, monkeypatch):
    """Sends small trees down the code path of the small ones, and down that of the large ones."""
    compiled = request.param == "compiled"
    monkeypatch.setattr(circuit, "SMALL_DIAGRAM", -1 if compiled else 10**9)
    monkeypatch.setattr(calls, "INTERPRETED_WORK", -1 if compiled else 10**12)
    monkeypatch.setattr(birnbaum, "MOST_NODES", -1 if compiled else 10**9)
    return request.param
