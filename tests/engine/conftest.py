import pytest

from trep.engine import compiled


@pytest.fixture(params=["plain", "compiled"])
def loops(request, monkeypatch):
    """Runs a test with NumPy and the hashing library, and again with the compiled loops."""
    assert compiled.available()
    monkeypatch.setattr(compiled, "forced", request.param == "compiled")
    monkeypatch.setattr(compiled, "_missed_savings", 0)
