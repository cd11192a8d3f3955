import pytest

from spdecore.formulas import parser, tokens


@pytest.fixture(autouse=True)
def long_formulas(monkeypatch):
    """A forcing that SymPy derives is longer than anything that a user may type."""
    for module in (parser, tokens):
        monkeypatch.setattr(module, "MAX_LENGTH", 10**4)
