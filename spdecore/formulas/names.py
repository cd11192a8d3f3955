"""What the words in a formula stand for."""

import difflib
import re
from collections.abc import Iterator

import sympy

from spdecore.formulas.functions import FUNCTIONS, POWERS, function_named
from spdecore.formulas.tokens import FormulaError, Token

POSITIONS = sympy.symbols("x y z")
STATES = sympy.symbols("u v w")

_CONSTANTS = {"pi": sympy.pi, "Pi": sympy.pi, "PI": sympy.pi, "e": sympy.E, "E": sympy.E}
_WORDS = r"[A-Za-z]\w*(?: *, *[A-Za-z]\w*)*"
_HEADING = re.compile(
    rf" *(?:(?:f|g|initial) *(?:\( *(?P<declared>{_WORDS}) *\) *)?= *)?"
    rf"(?:@ *\( *(?P<matlab>{_WORDS}) *\)|lambda +(?P<python>{_WORDS}) *:)?",
    re.ASCII,
)


class Names:
    """The variables and constants of one formula, and where its body starts.

    A heading such as `@(x)`, `lambda x, u:` or `f(x, y) =` names the positions and then the state.
    """

    def __init__(self, text: str, dim: int, components: int) -> None:
        self.text, self.components = text, components
        positions, states = POSITIONS[:dim], STATES[:components]
        self.variables = {symbol.name: symbol for symbol in (*positions, *states)}
        if components == 1:
            self.variables |= dict.fromkeys("Xy" if dim == 1 else "X", states[0])

        heading = _HEADING.match(text)
        assert heading  # every part of it is optional
        self.body = heading.end()
        listed = heading["matlab"] or heading["python"]
        if listed:
            self._rename(re.split(" *, *", listed), positions, states)
        elif heading["declared"]:
            self._check_declared(heading["declared"], heading.start("declared"))
        self.symbols = _CONSTANTS | self.variables

    def _rename(self, words: list[str], positions: tuple, states: tuple) -> None:
        symbols = states if len(words) == len(states) else (*positions, *states)
        # Going by place alone, @(u, x) and @(t, x) would make u or t the position.
        usual = {name: symbol for name, symbol in self.variables.items() if symbol in states}
        misplaced = any(
            word == "t" or usual.get(word, symbol) != symbol
            for word, symbol in zip(words, symbols, strict=False)
        )
        if misplaced or len(words) != len(symbols) or len(set(words)) < len(words):
            expected = ", ".join(map(str, (*positions, *states)))
            reason = f"the heading does not fit. Write @({expected}), or leave it out."
            raise FormulaError(reason, self.text, 0)
        self.variables = {p.name: p for p in positions} | dict(zip(words, symbols, strict=True))

    def _check_declared(self, listed: str, place: int) -> None:
        if listed == "x" and self.components:
            reason = "x could be the state or the position. Begin with @(x) for the state; "
            raise FormulaError(
                reason + "for the position, leave out the heading.", self.text, place
            )

    def split(self, token: Token) -> Iterator[Token]:
        """A name as it stands, or the known names that it runs together: `pix`, `usin`."""
        word, start = token.text, token.start
        while word not in self.symbols and not function_named(word):
            first = next((n for n in ("pi", *self.variables) if word.startswith(n)), None)
            if first is None:
                raise FormulaError(self._unknown(token.text), self.text, token.start)
            yield Token("name", first, start, start + len(first))
            word, start = word[len(first) :], start + len(first)
        yield Token("name", word, start, token.stop)

    def _unknown(self, word: str) -> str:
        known = f"Use {', '.join(self.variables)}, pi, e, or a function such as sin, exp or sqrt."
        if word == "t":
            return f"formulas cannot depend on the time t. {known}"
        if word in ("u", "v", "w", "X") and not self.components:
            return f"the initial value cannot depend on the state {word}. {known}"
        if word in ("v", "w", "y", "z"):
            needs = "more components" if word in "vw" else "more dimensions"
            return f"{word} is unknown in this formula: it needs {needs}. {known}"
        if numbered := re.fullmatch(r"([A-Za-z])(\d+)", word):
            name, number = numbered.groups()
            if name in self.variables:
                return f"{word} is unknown. Did you mean {name}^{number} or {number}*{name}?"
        if (name := function_named(word[:-1])) and word[-1] in self.variables:
            return f"{word} is unknown. Did you mean {name}({word[-1]})?"
        if word[0] in "eE" and word[1:] in self.variables:
            return f"{word} is unknown. Did you mean e^{word[1:]} or e*{word[1:]}?"
        if word.lower() in ("inf", "nan", "i", "j"):
            return f"{word} is unknown, and numbers must be real and finite. {known}"
        choices = [*FUNCTIONS, *POWERS, *self.symbols]
        close = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.65)
        return f"{word} is unknown. " + (f"Did you mean {close[0]}?" if close else known)
