"""The settings that say how the page looks. No computed number depends on them."""

from dataclasses import dataclass

from dashboard.settings.controls import choice, control
from dashboard.settings.kinds import Switch, Text, Whole
from dashboard.settings.parameters import Ranges


@dataclass(frozen=True)
class Appearance:
    formula: bool = control(
        False, Switch(), "Show the scheme", "Typesets one step of the chosen scheme, and g′."
    )
    ranges: str = control(
        "", Ranges(), "Ranges", "The ends of the parameters' sliders, as in a=0..2; b=-1..1."
    )
    lesson: str = control("", Text(), "Lesson", "The lesson that is open.")
    step: int = control(1, Whole(1, 99), "Step", "The lesson's step.")
    theme: str = choice(
        "auto",
        "Theme",
        "Light or dark colours; auto follows the device.",
        {"auto": "Auto", "light": "Light", "dark": "Dark"},
    )
    presenter: bool = control(False, Switch(), "Presenter", "Large type and thick lines.")
    embed: str = choice(
        "none",
        "Embed",
        "Hides the page's header, and keeps one part or all of them.",
        {"none": "No", "field": "Field", "convergence": "Plot", "full": "Both"},
    )
