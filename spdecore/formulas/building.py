"""Builds the expressions that the parser finds, within the limits on their size and numbers."""

import math
from collections.abc import Mapping

import sympy
from sympy import Expr

from spdecore.formulas import limits
from spdecore.formulas.cursor import Cursor
from spdecore.formulas.functions import (
    FUNCTIONS,
)
from spdecore.formulas.program import constant_value
from spdecore.formulas.tokens import Token


class Builder(Cursor):
    """Each method takes the `first` token of the value, to say where a limit was passed."""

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

    def raise_to(self, base: Expr, exponent: Expr, first: Token) -> Expr:
        if base == sympy.E:
            return self.checked(FUNCTIONS["exp"](exponent), first)
        with self.refusing(first):
            value = limits.power(base, exponent)
        return self.checked(value, first)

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
