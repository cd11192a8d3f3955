"""Formulas typed as text: read into SymPy by a whitelist parser, and evaluated without `eval`."""

from spdecore.formulas.derivatives import spatial_jumps
from spdecore.formulas.fluxes import FluxDerivative, is_uniform
from spdecore.formulas.functions import JUMPS, function_named, less, where
from spdecore.formulas.names import Scope, why_taken
from spdecore.formulas.parser import Parser
from spdecore.formulas.program import Program, constant_value
from spdecore.formulas.reading import Reading, as_written, read_together
from spdecore.formulas.symbols import (
    MODE,
    POSITIONS,
    STATES,
    TIME,
    Parameter,
    Partial,
    along,
    component_and_orders,
    derivative,
    is_constant,
    joined_powers,
    parameter_name,
    partials,
)
from spdecore.formulas.sympy_hooks import TexPrinter, TextPrinter
from spdecore.formulas.tokens import BRACKETS, FormulaError, Token, plain, tokenize

__all__ = [
    "BRACKETS",
    "JUMPS",
    "MODE",
    "POSITIONS",
    "STATES",
    "TIME",
    "FluxDerivative",
    "FormulaError",
    "Parameter",
    "Parser",
    "Partial",
    "Program",
    "Reading",
    "Scope",
    "TexPrinter",
    "TextPrinter",
    "Token",
    "along",
    "as_written",
    "component_and_orders",
    "constant_value",
    "derivative",
    "function_named",
    "is_constant",
    "is_uniform",
    "joined_powers",
    "less",
    "parameter_name",
    "partials",
    "plain",
    "read_together",
    "spatial_jumps",
    "tokenize",
    "where",
    "why_taken",
]
