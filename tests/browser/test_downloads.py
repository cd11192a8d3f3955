"""Taking results away from the page."""

import pytest
from playwright.sync_api import expect

import spdecore as sc

SIGNATURES = {"png": b"\x89PNG", "gif": b"GIF8", "svg": b"<svg"}


@pytest.fixture
def screen(visit):
    return visit("N=4&paths=4&g=-u").click("#open-share")


def download(screen, what, folder):
    with screen.page.expect_download() as arrival:
        screen.page.click(f"[data-download='{what}']")
    path = folder / arrival.value.suggested_filename
    arrival.value.save_as(path)
    return path


def test_saved_data_loads_back_with_the_screens_numbers(screen, tmp_path):
    for what in ("field.npz", "field.nc"):
        solution = sc.load(download(screen, what, tmp_path))
        assert solution.u[0, -1] == pytest.approx(screen.field(), abs=1e-4)
    study = sc.load(download(screen, "plot.csv", tmp_path))
    assert study.problem.g == "-u"
    shown = [float(row[4]) for row in screen.numbers() if row[0] == "Euler"]
    assert study["euler"].error == pytest.approx(shown, rel=0.005)


def test_pictures_come_in_their_formats(screen, tmp_path):
    for what in ("plot.svg", "field.png", "field.gif"):
        assert SIGNATURES[what[-3:]] in download(screen, what, tmp_path).read_bytes()[:400]


def test_show_the_python_gives_the_script_of_these_settings(screen):
    screen.page.click("#open-python")
    expect(screen.page.locator("#script")).not_to_have_value("")
    assert "-u" in screen.page.input_value("#script")


def test_a_view_that_is_no_study_says_why_it_has_no_csv(visit):
    page = visit("view=wiener").click("#open-share").page
    page.click("[data-download='plot.csv']")
    expect(page.locator("#download-error")).to_contain_text("Only a study")
