"""How a setting is declared: one field gives the page's input, the link's key and the flag."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from dashboard.settings.kinds import Choice, Kind


@dataclass(frozen=True)
class Control:
    kind: Kind
    label: str
    help: str
    applies: Callable[[Any], object] | None = None
    """Tells whether the given settings use this control. If not, the editor hides it."""


def control(default: Any, kind: Kind, label: str, help: str, applies: Any = None) -> Any:
    return field(default=default, metadata={"control": Control(kind, label, help, applies)})


def choice(
    default: str, label: str, help: str, labels: Mapping[str, str], applies: Any = None
) -> Any:
    return control(default, Choice(labels), label, help, applies)


def controls_of(part: Any) -> dict[str, Control]:
    return {entry.name: entry.metadata["control"] for entry in fields(part)}
