"""Formulas typed as text: read into SymPy by a whitelist parser, and evaluated without `eval`."""

from spdecore.formulas.functions import JUMPS, function_named
from spdecore.formulas.names import Scope, why_taken
from spdecore.formulas.parser import Parser, Reading, as_written, read_together
from spdecore.formulas.program import Program, constant_value
from spdecore.formulas.symbols import (
    MODE,
    POSITIONS,
    STATES,
    TIME,
    Parameter,
    Partial,
    derivative,
    is_constant,
    joined_powers,
    parameter_name,
    partials,
)
from spdecore.formulas.tokens import BRACKETS, FormulaError, Token, plain, tokenize

__all__ = [
    "BRACKETS",
    "JUMPS",
    "MODE",
    "POSITIONS",
    "STATES",
    "TIME",
    "FormulaError",
    "Parameter",
    "Parser",
    "Partial",
    "Program",
    "Reading",
    "Scope",
    "Token",
    "as_written",
    "constant_value",
    "derivative",
    "function_named",
    "is_constant",
    "joined_powers",
    "parameter_name",
    "partials",
    "plain",
    "read_together",
    "tokenize",
    "why_taken",
]
