"""Assembles the page. Styles and scripts are inlined, so it asks for nothing but Bokeh's files."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from dashboard.page.figures import figure_items
from dashboard.settings import CONTROLS, FORMULAS, STUDIES, VIEWS, Settings
from dashboard.views.palette import look_of

_HERE = Path(__file__).parent
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {}  # unsorted: Bokeh defines a model before its uses


def render(template: str, **variables: Any) -> str:
    """One of the templates, with the controls and the page's own files at hand."""
    return _TEMPLATES.get_template(template).render(
        controls=CONTROLS,
        defaults=Settings.of().texts(),
        formulas=FORMULAS,
        studies=STUDIES,
        views=VIEWS,
        look_of=look_of,
        figures=figure_items(),
        styles="\n".join(path.read_text("utf-8") for path in sorted(_HERE.glob("styles/*.css"))),
        modules={
            f"spde/{path.stem}": _data_url(path) for path in sorted(_HERE.glob("scripts/*.js"))
        },
        **variables,
    )


def live_template() -> str:
    """The served page, as a template in which Panel has only its own parts left to fill in."""
    return render("live.html")


def _data_url(script: Path) -> str:
    source = script.read_bytes() + f"\n//# sourceURL=spde/{script.name}".encode()
    return "data:text/javascript;base64," + base64.b64encode(source).decode()
