"""The ladders of the page's studies: the library's rules, within what a waiting room allows."""

from collections.abc import Sequence

from dashboard.settings import GALLERY, Settings, is_fitted
from spdecore import Scheme
from spdecore.equation import SPACES
from spdecore.experiments import (
    Ladder,
    effort_ladders,
    fitted_effort_levels,
    fitted_modes_ladder,
    make_ladder,
    modes_ladder,
    steps_for_stable_drift,
    time_ladder,
)

MOST_NORMALS = {"live": 2**20, "full": 2**25}
SECONDS_A_PATH = {"live": 0.15, "full": 2.5}
"""What a study's reference may take."""


def page_ladders(settings: Settings, schemes: Sequence[str | Scheme] = ()) -> tuple[Ladder, ...]:
    """The study's ladder, and then that of Euler at M = N², or of the modes beside differences."""
    problem, N, exhibit = settings.problem, settings.N, GALLERY[settings.example]
    fitted, live = is_fitted(settings), SECONDS_A_PATH["live"]
    methods = schemes or settings.plotted, settings.space
    if settings.vary == "effort":
        levels, most = effort_levels(settings), MOST_NORMALS[settings.ladder]
        return effort_ladders(problem, levels, most, settings.square, *methods)
    if settings.vary == "time":
        fewest_steps = steps_for_stable_drift(problem, N) if fitted else exhibit.fewest_steps
        return (time_ladder(problem, N, fewest_steps, live, *methods),)
    if fitted:
        return with_modes(fitted_modes_ladder(problem, settings.vary, N, live, *methods))
    return with_modes(modes_ladder(problem, settings.vary, exhibit.levels, *methods))


def with_modes(ladder: Ladder) -> tuple[Ladder, ...]:
    """A study of differences in space has its last scheme beside it, on modes."""
    if ladder.vary != "space" or SPACES[ladder.space].is_spectral:
        return (ladder,)
    *_, (name, scheme) = ladder.schemes.items()
    levels, undamped = ladder.runs[name], ladder.undamped
    return ladder, make_ladder(
        ladder.problem, "space", levels, scheme, reference=ladder.sizes, undamped=undamped
    )


def effort_levels(settings: Settings) -> Sequence[int]:
    """Raises a ValueError where too few levels are stable."""
    exhibit, is_live = GALLERY[settings.example], settings.ladder == "live"
    if not is_fitted(settings):
        return exhibit.levels if is_live else exhibit.full_levels
    finest = settings.N if is_live else 2 * settings.N
    return fitted_effort_levels(settings.problem, finest, SECONDS_A_PATH[settings.ladder])
