"""The files that a visitor can take away, made by a worker from what is on their screen."""

import base64
import tempfile
from collections.abc import Callable, Iterator
from contextlib import aclosing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dashboard.conversation.channel import Channel, measured
from dashboard.conversation.decisions import Planned, planned
from dashboard.conversation.multilevel import climbed
from dashboard.conversation.pool import Pool, Task
from dashboard.conversation.tasks import background_rank
from dashboard.exports import stills
from dashboard.exports.scene import scene_of
from dashboard.exports.screen import Pin, Screen
from dashboard.page.messages import encode
from dashboard.plans import CheckPlan, ErrorPlan, FieldPlan, MultilevelPlan, field_plan, plot_plan
from dashboard.plans.limits import work_seconds
from dashboard.settings import Settings
from dashboard.views.chart import Report
from dashboard.views.field import Movie
from spdecore import BlowUp, Solution, Study
from spdecore.experiments import Moments, Multilevel
from spdecore.solving import Backend
from spdecore.storage import join_studies
from spdecore.support import Stop

DOWNLOADS = {"field": ("npz", "nc", "svg", "png", "gif"), "plot": ("csv", "svg", "png")}


@dataclass(frozen=True)
class _Curves:
    """A plan, with what it has measured if it works in batches. It need not be finished."""

    planned: Planned
    moments: Moments | None = None
    levels: Multilevel | None = None

    @property
    def seconds(self) -> float:
        """The work that is left to do for a file."""
        is_measured = isinstance(self.planned.plan, ErrorPlan | MultilevelPlan)
        return 0 if is_measured else self.planned.seconds

    def view(self, stop: Stop) -> Report | Movie:
        plan = self.planned.plan
        assert not isinstance(plan, CheckPlan)
        if isinstance(plan, ErrorPlan):
            assert self.moments
            return plan.report(self.moments)
        if isinstance(plan, MultilevelPlan):
            assert self.levels
            return plan.report(self.levels)
        try:
            return plan.compute(stop=stop)
        except BlowUp as error:  # the card shows the film that leads to it
            if isinstance(plan, FieldPlan) and (
                film := plan.film_until(error.time, Backend.AUTO, stop)
            ):
                return film
            raise

    def studies(self) -> dict[str, Study]:
        """The study under the name "", and the one beside it under a word for what it is."""
        plan = self.planned.plan
        if not (isinstance(plan, ErrorPlan) and plan.ladders and self.moments):
            return {}
        main, *others = plan.studies(self.moments)
        name = "square" if main.vary == "effort" else "modes"
        return dict(zip(("", name), (main, *others), strict=False))


async def download(
    pool: Pool, visitor: object, settings: Settings, channel: Channel, format: str, screen: Screen
) -> str:
    """A file of the channel's picture, as JSON."""
    shown, pinned = _shown(channel, format), None
    if screen.pin is not None and format not in ("npz", "nc"):
        pinned = await _pinned(pool.limited(work_seconds()), visitor, channel.name, screen.pin)
    if format == "csv":
        make = partial(_table, shown, pinned, screen.pin)
    elif format in stills.FORMATS:
        make = partial(_picture, shown, pinned, settings, screen, format)
    else:
        make = partial(_solution, shown, format)
    seconds = shown.seconds + (pinned.seconds if pinned else 0)
    name = f"spde-{channel.name}.{format}"
    task = Task(_file, (name, make), background_rank(seconds), seconds=seconds)
    return str(await pool.run(task, visitor))


def _shown(channel: Channel, format: str) -> _Curves:
    """What the channel shows. Raises a ValueError if that makes no file of this format."""
    plan = channel.plan
    if format not in DOWNLOADS[channel.name]:
        raise ValueError(f"The {channel.name} comes as {', '.join(DOWNLOADS[channel.name])}.")
    is_empty = isinstance(plan, ErrorPlan | MultilevelPlan) and not (
        channel.moments or channel.levels
    )
    if channel.state == "refused" and (channel.planned is None or is_empty):
        raise ValueError(f"The {channel.name} has no picture of these settings: see its message.")
    if channel.planned is None or is_empty:
        raise ValueError(f"The {channel.name} has nothing to save yet. Wait for its picture.")
    if format == "csv" and not (isinstance(plan, ErrorPlan) and plan.ladders):
        raise ValueError("Only a study of errors comes as CSV. Choose one in the plot.")
    if format in stills.FORMATS:
        stills.require()
    return _Curves(channel.planned, channel.moments, channel.levels)


async def _pinned(pool: Pool, visitor: object, card: str, pin: Pin) -> _Curves:
    """Compute pinned curves again. No server keeps them, so they outlast a lost connection."""
    curves = _Curves(await pool.read(visitor, _pinned_plan, card, pin))
    if isinstance(plan := curves.planned.plan, ErrorPlan):
        async with aclosing(measured(curves.planned, pool, visitor)) as totals:
            async for moments in totals:
                curves = replace(curves, moments=moments)
    elif isinstance(plan, MultilevelPlan):
        async with aclosing(climbed(plan, None, pool, visitor)) as states:
            async for levels in states:
                curves = replace(curves, levels=levels)
    return curves


def _pinned_plan(card: str, pin: Pin) -> Planned:
    settings = pin.settings()
    if card == "field":
        return planned(field_plan(settings))
    return planned(plot_plan(replace(settings, paths=pin.paths(settings.paths))))


def _file(name: str, make: Callable[[Stop], bytes], stop: Stop) -> Iterator[str]:
    yield encode({"name": name, "data": base64.b64encode(make(stop)).decode()})


def _picture(
    shown: _Curves,
    pinned: _Curves | None,
    settings: Settings,
    screen: Screen,
    format: str,
    stop: Stop,
) -> bytes:
    scene = scene_of(shown.view(stop), settings, screen, pinned.view(stop) if pinned else None)
    return stills.picture_bytes(scene, format)


def _table(shown: _Curves, pinned: _Curves | None, pin: Pin | None, stop: Stop) -> bytes:
    studies = shown.studies()
    if pinned and pin:
        for name, study in pinned.studies().items():
            studies[f"{name} pinned: {pin.name}".lstrip()] = study
    files = {name: _saved(study, "csv") for name, study in studies.items()}
    return join_studies(files.pop(""), files)


def _solution(shown: _Curves, format: str, stop: Stop) -> bytes:
    plan = shown.planned.plan
    assert isinstance(plan, FieldPlan)
    return _saved(replace(plan, compare=False).solutions(stop=stop)[0], format)


def _saved(result: Solution | Study, format: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"result.{format}")
        result.save(path)
        return path.read_bytes()
