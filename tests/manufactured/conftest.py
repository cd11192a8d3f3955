import pytest

from spdecore.formulas import reading, tokens


@pytest.fixture(autouse=True)
def long_formulas(monkeypatch):
    """A forcing that SymPy derives is longer than anything that a user may type."""
    for module in (reading, tokens):
        monkeypatch.setattr(module, "MAX_LENGTH", 10**4)
