"""The files that a visitor can take away, made by a worker from what is on their screen."""

import base64
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from dashboard.conversation.channel import Channel
from dashboard.conversation.pool import Task
from dashboard.conversation.tasks import background_rank
from dashboard.exports import stills
from dashboard.page.messages import encode
from dashboard.plans import AveragePlan, CheckPlan, ErrorPlan, FieldPlan, MultilevelPlan
from spdecore import Solution, Study
from spdecore.experiments import Moments, Multilevel
from spdecore.support import Stop

DOWNLOADS = {"field": ("npz", "nc", "svg", "png", "gif"), "plot": ("csv", "svg", "png")}


def download_task(channel: Channel, format: str) -> Task:
    """A task that yields a file of the channel's picture, as JSON. A study need not be finished."""
    plan, moments = channel.plan, channel.moments
    assert not isinstance(plan, CheckPlan)
    if format not in DOWNLOADS[channel.name]:
        raise ValueError(f"The {channel.name} comes as {', '.join(DOWNLOADS[channel.name])}.")
    if channel.planned is None or plan is None or (isinstance(plan, ErrorPlan) and moments is None):
        raise ValueError(f"The {channel.name} has nothing to save yet. Wait for its picture.")
    if format == "csv" and not (isinstance(plan, ErrorPlan) and plan.ladders):
        raise ValueError("Only a study of errors comes as CSV. Choose one in the plot.")
    if format in stills.FORMATS:
        stills.require()
    seconds = 0 if isinstance(plan, ErrorPlan | MultilevelPlan) else channel.planned.seconds
    if not isinstance(plan, MultilevelPlan):
        make = partial(_contents, plan, moments, format)
    elif channel.levels is None:
        raise ValueError("The plot has nothing to save yet. Wait for its picture.")
    else:
        make = partial(_still, plan, channel.levels, format)
    name = f"spde-{channel.name}.{format}"
    return Task(_file, (name, make), background_rank(seconds), seconds=seconds)


def _file(name: str, make: Callable[[Stop], bytes], stop: Stop) -> Iterator[str]:
    yield encode({"name": name, "data": base64.b64encode(make(stop)).decode()})


def _still(plan: MultilevelPlan, levels: Multilevel, format: str, stop: Stop) -> bytes:
    return stills.picture_bytes(plan.report(levels), format)


def _contents(
    plan: FieldPlan | AveragePlan | ErrorPlan, moments: Moments | None, format: str, stop: Stop
) -> bytes:
    if isinstance(plan, ErrorPlan):
        assert moments
        if format == "csv":
            return _saved(plan.studies(moments)[0], format)
        return stills.picture_bytes(plan.report(moments), format)
    if isinstance(plan, FieldPlan) and format not in stills.FORMATS:
        chosen = replace(plan, compare=False)
        return _saved(chosen.solutions(stop=stop)[0], format)
    return stills.picture_bytes(plan.compute(stop=stop), format)


def _saved(result: Solution | Study, format: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"result.{format}")
        result.save(path)
        return path.read_bytes()
