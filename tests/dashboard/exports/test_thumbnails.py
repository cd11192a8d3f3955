import io

import numpy as np
import pytest
from PIL import Image

from dashboard.exports.thumbnails import FOLDER, thumbnail
from dashboard.settings.gallery import GALLERY

REMEDY = "run python docs/make_figures.py"


def test_the_thumbnails_are_those_of_the_gallery():
    assert {path.stem for path in FOLDER.glob("*.png")} == set(GALLERY), REMEDY


@pytest.mark.slow
@pytest.mark.parametrize("example", GALLERY)
def test_a_thumbnail_is_small_and_shows_what_the_solver_gives(example):
    contents = (FOLDER / f"{example}.png").read_bytes()
    stored, fresh = (Image.open(io.BytesIO(png)) for png in (contents, thumbnail(example)))
    assert len(contents) <= 12_000
    assert (stored.mode, stored.size) == ("P", (240, 150))
    assert stored.getpalette() == fresh.getpalette(), REMEDY
    # Another processor may round a pixel to the next colour.
    assert abs(np.asarray(stored, int) - np.asarray(fresh, int)).max() <= 1, REMEDY


def test_the_front_starts_at_the_bottom_left_and_moves_right():
    invaded = np.asarray(Image.open(FOLDER / "fisher-kpp.png").convert("RGB"))[..., 1] > 150
    assert invaded[-1, 0]
    assert invaded[-1].mean() < 0.2 < 0.6 < invaded[0].mean()
