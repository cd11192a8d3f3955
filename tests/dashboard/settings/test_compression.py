"""A drawing, compressed for its QR code."""

import base64
import zlib

import numpy as np
import pytest

from dashboard.address import read_query, write_query
from dashboard.settings import Settings
from dashboard.settings.drawing import encode


def drawn(dim, *components):
    entries = ";".join("" if values is None else encode(values) for values in components)
    changes = {"dim": str(dim), "components": str(len(components)), "drawing": entries}
    settings, complaints = Settings.of("heat").changed(changes)
    assert not complaints
    return settings


X = np.linspace(-1, 1, 32)
SPOT = np.exp(-((np.hypot(X[:, None], X - 0.3) / 0.4) ** 4))
ROUGH = np.random.default_rng(1).random((40, 40))


@pytest.mark.parametrize(
    ("dim", "components"), [(1, [np.sign(X)]), (2, [SPOT]), (2, [None, SPOT]), (2, [SPOT, ROUGH])]
)
def test_a_compressed_link_gives_the_same_settings_and_is_never_longer(dim, components):
    settings = drawn(dim, *components)
    query = write_query(settings, compressed=True)
    assert read_query(query) == (settings, [])
    assert len(query) <= len(write_query(settings))


def test_a_painted_spot_takes_less_than_half_the_characters():
    settings = drawn(2, SPOT)
    assert len(write_query(settings, compressed=True)) < len(write_query(settings)) / 2


@pytest.mark.parametrize(
    "data", [b"junk", zlib.compress(bytes(64))[:-3], zlib.compress(bytes(10**6))], ids=len
)
def test_a_damaged_or_oversized_drawing_is_refused(data):
    text = base64.urlsafe_b64encode(data).decode().rstrip("=")
    settings, (complaint,) = read_query(f"v=3&drawing=0~1~1~{text}")
    assert "damaged" in complaint.message
    assert not settings.drawing
