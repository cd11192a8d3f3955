"""Finds the new constant in a product that was typed as one word, such as `au` or `Du_xx`."""

import re
from collections.abc import Collection

from spdecore.formulas.functions import function_named
from spdecore.formulas.hints import is_one_word

_SHORT_NAME = re.compile(r"[A-Za-z](?:_?\d+)?")


def new_factor(word: str, known: Collection[str]) -> str:
    """The one short name that makes the word a product of known names, or else the whole word.

    A short name is a letter, perhaps with a number, or a Greek letter's name. So `sigmau` gives
    `sigma`, while `rate`, `tau` and `u0` stay whole.
    """
    if is_one_word(word) or _SHORT_NAME.fullmatch(word):
        return word
    for start in range(len(word)):
        if not _is_product(word[:start], known):
            continue
        for stop in range(len(word), start, -1):
            factor = word[start:stop]
            is_short = _SHORT_NAME.fullmatch(factor) or is_one_word(factor)
            if is_short and factor not in known and _is_product(word[stop:], known):
                return factor
    return word


def _is_product(letters: str, known: Collection[str]) -> bool:
    """Whether the letters are known names in a row, of which the last may be a function."""
    while letters and not function_named(letters):
        first = max(filter(letters.startswith, known), key=len, default=None)
        if first is None:
            return False
        letters = letters[len(first) :]
    return True
