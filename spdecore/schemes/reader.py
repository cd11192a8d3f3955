"""Reads a scheme's text, with the grammar, the limits and the messages of a formula."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

import sympy
from sympy import Expr

from spdecore.formulas import BRACKETS, FormulaError, Parser, Token, function_named, tokenize
from spdecore.schemes.expansion import expand
from spdecore.schemes.notation import ALIASES, normalised, unknown_name_message
from spdecore.schemes.step import DG, DW, A, Call, F, G, H, Phi, Q, StepRule, Y

MOST_NODES, MOST_CALLS = 1000, 16
"""The size of a step once its named values are written out, and its calls of f, g and dg."""

_VALUES = {"Y": Y, "h": H, "dW": DW, "q": Q, "A": A, "I": sympy.S.One, "pi": sympy.pi, "e": sympy.E}
_TERMS = {"f": F, "g": G, "dg": DG}
_CALLED = (*_TERMS, "phi")
_NAMED = re.compile(r" *(?P<name>\w+) *(?::?=|<-(?= ))")
_IN_FRONT = (
    "a function of A acts on the whole product that it stands in, so it cannot act on a part "
    "that is then multiplied point by point. Put it in front, as in exp(h A) (g(Y) dW)."
)


@lru_cache(maxsize=256)
def read_scheme(text: str) -> StepRule:
    try:
        return _read(text)
    except FormulaError as error:
        raise FormulaError(error.reason, text[:1000], error.place, "scheme") from None


def _read(typed: str) -> StepRule:
    text = normalised(typed)
    written = list(re.finditer(r"[^; ][^;]*", text))
    if not written:
        raise FormulaError("the scheme is empty. Write the next Y, as in Y + h f(Y).", text, 0)

    values, lines, last = dict(_VALUES), [], written[-1]
    sizes: dict[Expr, int] = {}
    written_out: dict[Expr, Expr] = {}
    scalars, used = {A, H}, set()
    for line in written:
        named = _NAMED.match(text, line.start())
        symbol = Y if line is last else _new_name(named, values, text, line.start())
        start = named.end() if named else line.start()
        parser = _Line(text[: line.end()], start, values, scalars)
        value = parser.formula()
        used |= {values.get(token.text) for token in parser.tokens}
        if line is not last and value.has(A):
            reason = "a named value is pointwise, and cannot hold A. Move A to the last line."
            raise FormulaError(reason, text, text.index("A", start))
        size = sum(sizes.get(node, 1) for node in sympy.preorder_traversal(value))
        if size > MOST_NODES:
            reason = "with its named values written out, this is too long. Simplify it."
            raise FormulaError(reason, text, line.start())
        written_out[symbol] = parser.substituted(value, written_out, parser.tokens[0])
        values[symbol.name], sizes[symbol] = symbol, size
        if value.free_symbols <= scalars:
            scalars.add(symbol)
        lines.append((symbol, value))

    for (symbol, _), line in zip(lines[:-1], written, strict=False):
        if symbol not in used:
            reason = f"{symbol} is never used, and only the last line is the next Y. Use it."
            raise FormulaError(reason, text, line.start())

    if len(written_out[Y].atoms(Call)) > MOST_CALLS:
        reason = f"this takes f, g and dg more than {MOST_CALLS} times. Use fewer stages."
        raise FormulaError(reason, text, last.start())
    try:
        return StepRule(*expand(written_out[Y]), tuple(lines))
    except ValueError as reason:
        raise FormulaError(str(reason), text, last.start()) from None


def _new_name(named: re.Match[str] | None, values: Mapping[str, Expr], text: str, at: int) -> Expr:
    if not named:
        reason = "only the last line is the next Y. Name this one, as in Z = …, or join the lines."
        raise FormulaError(reason, text, at)
    word, *others = tokenize(text[: named.end("name")], at)
    if word.kind != "name" or len(others) > 1:
        raise FormulaError(f"{named['name']} is no name. Choose one such as Z or K1.", text, at)
    name = word.text
    if name in values or name in (*_CALLED, "dg_g") or function_named(name):
        raise FormulaError(f"{name} has a meaning already. Choose another name.", text, at)
    return sympy.Symbol(name)


class _Line(Parser):
    """One line, which begins at `start`. The `scalars` are the same at every point."""

    def __init__(
        self, text: str, start: int, values: Mapping[str, Expr], scalars: set[Expr]
    ) -> None:
        self.scalars = scalars
        self.factors: dict[int, str] = {}
        """At each depth of brackets, the `_kind` of each factor of the current product."""
        self.text, self.symbols = text, values  # `_split` needs them first
        tokens = [part for token in tokenize(text, start) for part in self._split(token)]
        super().__init__(text, tokens, values)

    def product(self) -> Expr:
        first, self.factors[self.depth] = self.next, ""
        value = super().product()
        if re.search("po+p|m.*[pm]|p.*m", self.factors[self.depth]):
            raise self.error(_IN_FRONT, first)
        return value

    def ends_quotient(self, divisor: Expr, following: Expr) -> bool:
        """Nobody who writes 1/2 g(Y) or h/2 A divides by g or by A. In 1/2 h they may."""
        return not self._kind(divisor) and bool(self._kind(following))

    def power(self) -> Expr:
        value = super().power()
        self.factors[self.depth] = self.factors.get(self.depth, "") + self._kind(value)
        return value

    def raise_to(self, base: Expr, exponent: Expr, first: Token) -> Expr:
        if self._kind(base) == "m":
            raise self.error(_IN_FRONT, first)
        return super().raise_to(base, exponent, first)

    def bare_argument(self, name: str) -> Expr:
        """In √h g(Y), the root ends with h."""
        token, after = self.next, self.tokens[min(self.index + 1, len(self.tokens) - 1)]
        apart = after.start > token.stop and after.kind in ("name", *BRACKETS)
        if self.text[: token.start].endswith("√") and token.text == "h" and apart:
            return self.atom()
        return super().bare_argument(name)

    def _kind(self, value: Expr) -> str:
        """o for an operator, p for a pointwise value, m for a mix, and nothing for a number."""
        if value.free_symbols - self.scalars:
            return "m" if value.has(A) else "p"
        return "o" if value.has(A) else ""

    def call(self, token: Token) -> Expr:
        if token.text not in _CALLED:
            return super().call(token)
        if self.next.kind not in BRACKETS:
            example = "h A" if token.text == "phi" else "Y"
            raise self.error(f"{token.text} needs brackets, as in {token.text}({example}).", token)
        argument = self.enclosed(BRACKETS[self.next.kind])[0]
        if token.text == "phi":
            return Phi(argument)
        if argument.has(A):
            reason = f"{token.text} works point by point, so A cannot stand inside it. Move A out."
            raise self.error(reason, token)
        return Call(_TERMS[token.text], argument)

    def _split(self, token: Token) -> Iterator[Token]:
        """The token itself, or the names that are joined in it, as in hA or hf."""
        word, start = token.text, token.start
        while token.kind == "name" and not (
            word in self.symbols or word in _CALLED or function_named(word)
        ):
            if word in ALIASES:
                word = ALIASES[word]
                break
            first = next((name for name in ("dW", "h", "A", "q") if word.startswith(name)), None)
            if first is None:
                raise FormulaError(unknown_name_message(token.text), self.text, token.start)
            yield Token("name", first, start, start + len(first))
            word, start = word[len(first) :], start + len(first)
        yield Token(token.kind, word, start, token.stop)
