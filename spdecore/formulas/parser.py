"""A recursive-descent parser from text to SymPy. It builds only what this grammar names:

value   = either ["?" value ":" value | "if" either "else" value]
either  = both {"or" both}
both    = chain {"and" chain}
chain   = sum {("<" | "<=" | ">" | ">=") sum}
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}        a power that follows directly multiplies
signed  = {"+" | "-"} power
power   = atom ["^" signed | raised digits]
atom    = number | name | "(" value ")" | "|" value "|" | function ["^" number] argument
A function may be a derivative, such as dx, Δ or (1 + Δ). It is expanded at once, or for display
left standing.
"""

import math
import re
from collections.abc import Mapping

import sympy
from sympy import Expr

from spdecore.formulas import derivatives, limits
from spdecore.formulas.cursor import Cursor
from spdecore.formulas.derivatives import DELTA
from spdecore.formulas.functions import (
    ARGUMENTS,
    COMPARISONS,
    FUNCTIONS,
    POWERS,
    SHORTHANDS,
    function_named,
    is_condition,
    truth,
)
from spdecore.formulas.hints import NO_NORM
from spdecore.formulas.program import constant_value
from spdecore.formulas.symbols import STATES, partials
from spdecore.formulas.tokens import BRACKETS, FormulaError, Token

_SECOND_ARGUMENT = {
    "log": "For another base, write log(u)/log(2).",
    "arctan": "For the angle of the point (x, y), write atan2(y, x).",
}
"""Programs differ on the order of these functions' two arguments."""


class Parser(Cursor):
    """Each name among the tokens is one of the `symbols`, a function or a derivative."""

    def __init__(
        self,
        text: str,
        tokens: list[Token],
        symbols: Mapping[str, Expr],
        dim: int = 1,
        expand: bool = True,
    ) -> None:
        super().__init__(text, tokens)
        self.symbols, self.dim, self.expand = symbols, dim, expand
        self.doubts: list[str] = []
        self.expanded = 0
        """The size of all expansions so far. They cost time even if they cancel."""
        self.bars: set[tuple[int, int]] = set()
        """The range of tokens of each absolute value."""

    def formula(self) -> Expr:
        if self.next.kind == "end":
            raise self.error("the formula is empty. Write 0 for no term.")
        value = self.value()
        if self.next.kind != "end":
            raise self.error(f"{self.next.text!r} is out of place. Remove it, or add its partner.")
        if value.has(DELTA):
            raise FormulaError(derivatives.idle("laplace"), self.text, 0)
        return value

    def value(self) -> Expr:
        first, value = self.next, self.either()
        if not (word := self.take("?", "if")):
            return value
        with self.nested():
            second, partner = self.value(), ":" if word.kind == "?" else "else"
            if not self.take(partner):
                raise self.error(f"this {word.text!r} lacks its {partner!r}. Add it.", word)
            condition, then = (value, second) if word.kind == "?" else (second, value)
            return self.checked(FUNCTIONS["where"](condition, then, self.value()), first)

    def either(self) -> Expr:
        value = self.both()
        while self.take("or"):
            value = COMPARISONS[">"](truth(value) + truth(self.both()), 0)
        return value

    def both(self) -> Expr:
        value = self.chain()
        while self.take("and"):
            value = truth(value) * truth(self.chain())
        return value

    def chain(self) -> Expr:
        first, left = self.next, self.sum()
        conditions, directions = [], set()
        while sign := self.take(*COMPARISONS):
            directions.add(sign.kind[0])
            if len(directions) > 1:
                raise self.error("these comparisons point both ways. Join them with and.", sign)
            right = self.sum()
            conditions.append(COMPARISONS[sign.kind](left, right))
            left = right
        return self.checked(sympy.Mul(*conditions), first) if conditions else left

    def sum(self) -> Expr:
        first, value = self.next, self.product()
        while sign := self.take("+", "-"):
            term = self.product()
            value = self.checked(value + term if sign.kind == "+" else value - term, first)
        return value

    def product(self) -> Expr:
        first, value = self.next, self.signed()
        while True:
            if self.take("/"):
                divisor, factor = self.next, self.checked(1 / self.signed(), first)
                if self.at_factor():
                    a, b, start = self.since(first), self.since(divisor), self.next
                    following = self.power()
                    if not self.ends_quotient(1 / factor, following):
                        c = self.since(start)
                        raise self.ambiguous(first, f"({a})*{c}", f"{a[: -len(b)]}({b}*{c})")
                    factor *= following
            elif self.take("*"):
                factor = self.signed()
            elif self.at_factor():
                if self.next.kind in ("number", "fraction"):
                    raise self.error(f"an operator is missing before {self.next.text}. Add * or ^.")
                factor = self.power()
            else:
                return value
            value = self.checked(value * factor, first)

    def ends_quotient(self, divisor: Expr, following: Expr) -> bool:
        """Whether the c of a/b c surely stands outside the quotient. In a formula it never does."""
        return False

    def signed(self) -> Expr:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        return -self.power() if negative else self.power()

    def power(self) -> Expr:
        is_factor = self.tokens[self.index - 1].kind not in ("/", "^")
        first, base = self.next, self.atom()
        if first.kind in BRACKETS and base.has(DELTA) and is_factor:
            return self.derivative(first, base)
        if self.next.kind == "raised":
            return self.raise_to(base, self.raised(), first)
        written = self.since(first)
        if not self.take("^"):
            return base
        start = self.next
        with self.nested():
            exponent = self.signed()
        a = self.since(start)
        # u^2(1 - u) is a product to every reader; e^2(1 - u) and u^2x are not.
        open_ended = self.next.text in self.symbols or (base == sympy.E and self.at_factor())
        if open_ended and self.touches() and a[-1] not in ")]}":
            b = self.skip_factor()
            raise self.ambiguous(first, f"{written}^({a}*{b})", f"({written}^{a})*{b}")
        if a in ("1", "-1") and self.take("/"):
            b = self.skip_factor()
            raise self.ambiguous(first, f"{written}^({a}/{b})", f"({written}^{a})/{b}")
        if base != sympy.E and (tower := re.fullmatch(r"(-?[\w.]+?) *\.?(?:\^|\*\*) *(.+)", a)):
            self.doubts.append(
                f"{self.since(first)} is read as {written}^({a}), not as MATLAB's "
                f"({written}^{tower[1]})^{tower[2]}. Add the brackets that you mean."
            )
        return self.raise_to(base, exponent, first)

    def atom(self) -> Expr:
        token = self.next
        if self.take("number"):
            with self.refusing(token):
                limits.check_numeral(token.text)
            whole = token.text.isdigit()
            return sympy.Integer(int(token.text)) if whole else sympy.Float(float(token.text))
        if self.take("fraction"):
            return sympy.Rational(*map(int, token.text.split("/")))
        if self.take("name"):
            return self.variable(token) if token.text in self.symbols else self.call(token)
        if token.kind in BRACKETS:
            return self.enclosed(BRACKETS[token.kind])[0]
        if token.kind == "|":
            return self.absolute()
        found = "the formula ends" if token.kind == "end" else f"{token.text!r} stands"
        raise self.error(f"{found} where a value is needed. Add a number, a name or a bracket.")

    def absolute(self) -> Expr:
        """|u|, or ||u| − 1|. Two pairs of bars round the same value are a norm."""
        opening, start = self.next, self.index
        (value,) = self.enclosed("|")
        self.bars.add((start, self.index))
        if (start + 1, self.index - 1) in self.bars:
            raise self.error(NO_NORM, opening)
        return FUNCTIONS["abs"](value)

    def variable(self, token: Token) -> Expr:
        symbol = self.symbols[token.text]
        following = [t.text for t in self.tokens[self.index : self.index + 3]]
        if symbol in STATES and following == ["(", "x", ")"]:
            self.index += 3
            raise self.ambiguous(token, token.text, f"{token.text}*x")
        return symbol

    def call(self, token: Token) -> Expr:
        if operator := derivatives.operator_named(token.text):
            return self.derivative(token, operator)
        name = function_named(token.text)
        assert name  # Names.split lets nothing else through
        exponent = self.function_power(token)
        start = self.index
        if self.next.kind in BRACKETS:
            arguments = self.enclosed(BRACKETS[self.next.kind], name)
        else:
            arguments = [self.bare_argument(name)]
        if name in _SECOND_ARGUMENT:
            self.doubt_commas(token, self.tokens[start : self.index], _SECOND_ARGUMENT[name])
        if name == "heaviside" and not all(a.is_Number and 0 <= a <= 1 for a in arguments[1:]):
            reason = "heaviside's second argument is its value at 0. Write decimals with a point."
            raise self.error(reason, token)
        if name in POWERS:
            value = self.raise_to(arguments[0], POWERS[name] or arguments[1], token)
        else:
            value = self.checked((SHORTHANDS.get(name) or FUNCTIONS[name])(*arguments), token)
        return value if exponent == 1 else self.raise_to(value, exponent, token)

    def derivative(self, token: Token, operator: str | Expr) -> Expr:
        """dx(…), Δu, Δ²u, or (1 + Δ)²u."""
        times, name = self.function_power(token), operator if isinstance(operator, str) else "Δ"
        if name == "Δ":
            self.take("*")
        if times in (1, 2) and name in ("laplace", "Δ") and self.next.kind in ("+", "-", ")"):
            return (DELTA if name == "laplace" else operator) ** times
        if times not in (1, 2, 3, 4) or not self.at_factor():
            raise self.error(derivatives.idle(name), token)
        is_bare = self.next.kind not in BRACKETS
        with self.nested():
            value = self.atom()
        if is_bare and not value.args and value not in STATES and not partials([value]):
            raise self.error(derivatives.idle(name), token)  # Δt and Δx
        if is_bare and (self.at_factor() or self.next.kind in ("^", "raised")):
            raise self.error(f"{name} needs brackets round what it acts on.", token)
        if not self.expand and value.free_symbols:
            return derivatives.standing(operator, int(times), value)
        with self.refusing(token):
            for _ in range(times):
                value = derivatives.apply(operator, value, self.dim, self.differentiate)
        return self.checked(value, token)

    def differentiate(self, value: Expr, axes: str) -> Expr:
        expansion = derivatives.chain_rule(value, axes)
        self.expanded += limits.nodes(expansion)
        if self.expanded > limits.MOST_NODES:
            raise ValueError(limits.TOO_LONG)
        return expansion

    def doubt_commas(self, function: Token, inside: list[Token], advice: str) -> None:
        """log(u + 1,2) has one argument here, and two elsewhere."""
        for number in inside:
            if number.kind == "number" and "," in self.text[number.start : number.stop]:
                self.doubts.append(
                    f"{self.since(function)} is read with the number {number.text}, not with two "
                    f"arguments. Write decimals with a point. {advice}"
                )

    def function_power(self, function: Token) -> Expr:
        """The 3 of sin^3(u) or sin³(u)."""
        exponent = sympy.S.One
        if self.next.kind == "raised":
            exponent = self.raised()
        elif self.take("^"):
            with self.nested():
                exponent = -self.atom() if self.take("-") else self.atom()
        if exponent == -1:
            raise self.ambiguous(function, f"1/{function.text}(…)", "the inverse function")
        return exponent

    def bare_argument(self, name: str) -> Expr:
        """The u of `sin u`, where nothing follows that might belong to it."""
        start = self.next
        count = ARGUMENTS.get(name, (1,))[0]
        if count == 1 and self.at_factor():
            with self.nested():
                argument = self.atom()
            # √u/2 and √2 sin(πx) end their roots early; √2u may not.
            apart = not self.touches() or function_named(self.next.text)
            scales = start.kind == "number" and self.at_factor() and apart
            roots_bind = name == "sqrt" and (scales or self.next.kind in ("*", "/"))
            if roots_bind or not (self.at_factor() or self.next.kind in ("*", "/", "^", "raised")):
                return argument
        example = ("2*u", "u, 2", "a, b, c")[count - 1]
        raise self.error(f"{name} needs brackets, as in {name}({example}).", start)

    def enclosed(self, closing: str, function: str = "") -> list[Expr]:
        opening = self.next
        self.index += 1
        self.closing.append(closing)
        with self.nested():
            values = [self.value()]
            while self.take(","):
                values.append(self.value())
        self.closing.pop()
        if closing == "|" and is_condition(values[0]):
            raise self.error("bars mean the absolute value. Join conditions with or.", opening)
        if not self.take(closing):
            raise self.error(f"this {opening.text!r} is never closed. Add {closing!r}.", opening)
        counts = ARGUMENTS.get(function, (1,))
        if len(values) not in counts:
            wanted = ("one value belongs", "two values belong", "three values belong")[
                counts[0] - 1
            ]
            hint = _SECOND_ARGUMENT.get(function, "Write decimals with a point.")
            if len(values) < counts[0]:
                hint = "A formula sees one point at a time, so add what is missing."
            reason = f"{wanted} in these brackets, not {len(values)}. {hint}"
            raise self.error(reason, opening)
        return values

    def raised(self) -> Expr:
        try:
            exponent = sympy.Integer(int(self.next.text))
        except ValueError:
            raise self.error("this exponent is not a whole number. Write it with ^.") from None
        self.index += 1
        return exponent

    def raise_to(self, base: Expr, exponent: Expr, first: Token) -> Expr:
        if base == sympy.E:
            return self.checked(FUNCTIONS["exp"](exponent), first)
        with self.refusing(first):
            value = limits.power(base, exponent)
        return self.checked(value, first)

    def checked(self, value: Expr, first: Token) -> Expr:
        """`value`, if each of its numbers is real and of a sensible size."""
        if limits.nodes(value) > limits.MOST_NODES:  # before anything walks through it
            raise self.error(limits.TOO_LONG, first)
        undefined = value.has(sympy.zoo, sympy.nan, sympy.I)
        size = 0.0 if undefined or value.free_symbols else abs(constant_value(value))
        if undefined or math.isnan(size):
            reason = "has no real value. Look for a division by 0, or a root or log of a negative."
            raise self.error(f"{self.since(first)} {reason}", first)
        if math.isinf(size):
            reason = "is not finite. Look for a division by 0, a log of 0, or a huge number."
            raise self.error(f"{self.since(first)} {reason}", first)
        if size > limits.MAX_NUMBER:
            raise self.error(limits.TOO_LARGE, first)
        with self.refusing(first):
            limits.check_numbers(value)
        # SymPy takes exponential time to find the sign of a nested constant like √(π − √(π − …)).
        is_long = not value.free_symbols and limits.nodes(value) > 12
        return sympy.Float(constant_value(value)) if is_long else value

    def substituted(self, value: Expr, known: Mapping[Expr, Expr], first: Token) -> Expr:
        """`value.xreplace(known)`, with the limits on numbers applied to each part that changes."""
        if not value.args:
            return known.get(value, value)
        arguments = tuple(self.substituted(argument, known, first) for argument in value.args)
        if arguments == value.args:
            return value
        if value.is_Pow:
            return self.raise_to(arguments[0], arguments[1], first)
        return self.checked(value.func(*arguments), first)

    def skip_factor(self) -> str:
        first = self.next
        with self.nested():
            self.power()
        return self.since(first)
