"""The settings that every saved file carries: one JSON object, in ASCII."""

import json
from dataclasses import dataclass
from typing import Any, NoReturn

from spdecore.noise import Noise
from spdecore.problem import Problem

_FORMULAS = ("f", "g", "initial", "dg")


class Unreadable(Exception):
    """Why a file does not load, and the remedy."""


@dataclass(frozen=True)
class Unsaved:
    """Stands in a loaded problem for a callable, of which a file keeps only the name."""

    name: str

    def __call__(self, *arguments: object) -> NoReturn:
        raise ValueError(
            f"The callable {self.name} was not saved with this problem: "
            "put it back with dataclasses.replace(problem, …)."
        )


def write_record(kind: str, version: int, problem: Problem, **settings: object) -> str:
    described = {
        "k": problem.k,
        **{name: _written(getattr(problem, name)) for name in _FORMULAS},
        "noise": {"decay": problem.noise.decay, "basis": problem.noise.basis},
        "T": problem.T,
        "dim": problem.dim,
        "boundary": problem.boundary,
    }
    return json.dumps(
        {"format": f"spdecore {kind}", "version": version, "problem": described, **settings}
    )


def read_record(text: str | bytes | None, kind: str, version: int) -> dict[str, Any]:
    """The settings, with a `Problem` under "problem"."""
    record = json.loads(text) if text else None
    if not isinstance(record, dict) or record.get("format") != f"spdecore {kind}":
        raise Unreadable(
            f"it lacks the settings of a {kind}. Give a file that {kind.title()}.save wrote."
        )
    if record["version"] != version:
        raise Unreadable(
            f"its format has version {record['version']!r}, and this spdecore reads version "
            f"{version}. Update spdecore."
        )
    given = record["problem"]
    problem = Problem(
        k=given["k"],
        **{name: _read(given[name]) for name in _FORMULAS},
        noise=Noise(given["noise"]["decay"], given["noise"]["basis"]),
        T=given["T"],
        dim=given["dim"],
        boundary=given["boundary"],
    )
    return record | {"problem": problem}


def _written(formula: Any) -> object:
    if formula is None or isinstance(formula, str):
        return formula
    if isinstance(formula, tuple):
        return [_written(entry) for entry in formula]
    if isinstance(formula, Unsaved):
        return {"callable": formula.name}
    if callable(formula):
        return {"callable": getattr(formula, "__name__", type(formula).__name__)}
    return float(formula)


def _read(formula: Any) -> Any:
    if isinstance(formula, list):
        return tuple(map(_read, formula))
    return Unsaved(str(formula["callable"])) if isinstance(formula, dict) else formula
