"""What `spde export --live` refuses or packs. tests/browser/test_serverless.py opens its pages."""

import base64
import json
import re

import pytest

from dashboard.cli import main
from dashboard.serverless import export, packing

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("page.html --live", "lacks pyodide.js"),
        ("site/ --live", "lacks pyodide.js"),
        ("site/", "add --live"),
        ("page.html --lessons bad", "add --live"),
        ("page.pdf --live", "end it in .html"),
        ("page.html --live --grid-N 8", "leave out --grid-N"),
        ("site/ --live --lessons absent", "not a folder"),
        ("site/ --live --lessons bad", "empty.md"),
    ],
)
def test_a_refusal_names_the_remedy_and_leaves_nothing(
    words, remedy, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPDE_RUNTIME", str(tmp_path))
    (tmp_path / "bad").mkdir()
    (tmp_path / "bad" / "empty.md").touch()
    assert main(["export", *words.split()]) == 2
    assert remedy in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["bad"]


def test_lessons_take_their_pictures_along_and_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(packing, "parts", list)
    monkeypatch.setattr(export, "_opening", lambda settings: {})
    monkeypatch.setattr(export, "MOST_BYTES", 4_000_000)  # which pictures do not count towards
    folder, picture = tmp_path / "lessons", b"\x89PNG\r\n" + bytes(2_900_000)
    (folder / "more").mkdir(parents=True)
    for path in (folder / "more" / "a.png", folder / "unused.png", tmp_path / "outside.png"):
        path.write_bytes(picture)
    (folder / "link.png").symlink_to(tmp_path / "outside.png")
    (folder / "README.md").write_text("These are our lessons.")
    text = "# Mine\n\n![](./more/a.png)\n![](link.png)\n\n## Step\n\n```settings\n```\n"
    (folder / "mine.md").write_text(text)

    assert main(["export", str(tmp_path / "a.html"), "--live", "--lessons", str(folder)]) == 0
    assert "mine.md, line 4: the picture link.png is not shown" in capsys.readouterr().err
    contents = re.search('id="contents">(.*?)</script>', (tmp_path / "a.html").read_text("utf-8"))
    files = json.loads(contents[1])["lessons"]
    assert list(files) == ["mine.md", "more/a.png"]
    assert base64.b64decode(files["more/a.png"]) == picture
