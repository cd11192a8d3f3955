import copy
import json
import pickle
from enum import StrEnum

import pytest

from spdecore.support import Gravity, Note, gravest_first


class Kind(StrEnum):
    STIFF = "stiff"


NOTE = Note(Kind.STIFF, Gravity.INACCURATE, "The steps are too long.", "Try M = 64.", M=64)
TEXT = "The steps are too long. Try M = 64."


def test_a_note_behaves_as_its_text():
    assert NOTE == TEXT
    assert NOTE in {TEXT}
    assert (repr(NOTE), json.dumps(NOTE), f"{NOTE}") == (repr(TEXT), json.dumps(TEXT), TEXT)
    assert Note("zero", Gravity.REMARK, "No remedy.") == "No remedy."


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_note_keeps_its_fields_in_a_pickle_that_does_not_name_its_kinds(protocol):
    stored = pickle.dumps(NOTE, protocol)
    assert b"Kind" not in stored
    for again in (pickle.loads(stored), copy.deepcopy(NOTE)):
        assert (again, vars(again)) == (NOTE, vars(NOTE))


def test_a_note_cannot_be_changed():
    with pytest.raises(AttributeError, match="cannot be changed"):
        NOTE.M = 128


def test_the_gravest_note_comes_first_and_repeats_go():
    remark, wrong = Note("a", Gravity.REMARK, "A."), Note("b", Gravity.WRONG, "B.")
    other = Note("c", Gravity.INACCURATE, "C.")
    assert gravest_first([remark, None, NOTE, other, wrong, NOTE]) == (wrong, NOTE, other, remark)
