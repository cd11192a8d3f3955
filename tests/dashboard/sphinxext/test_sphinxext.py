"""The `spde` directive, in small sites. tests/browser/test_docs.py opens a built one."""

import io
import re
import zipfile

import pytest
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from dashboard.address import read_query
from dashboard.sphinxext import cache
from dashboard.sphinxext.options import read_options

pytestmark = pytest.mark.slow

CONF = """
extensions = ["myst_parser", "dashboard.sphinxext"]
project = copyright = version = "1"
"""
SMALL = [":N: 4", ":grid-N: 2", ":grid-k:", ":grid-decay:"]
FIELD = [*SMALL, ":embed: field"]


def rst(*options, link=""):
    return f"Title\n=====\n\n.. spde:: {link}\n" + "".join(f"   {line}\n" for line in options)


def myst(*options, link=""):
    return f"# Title\n\nText.\n```{{spde}} {link}\n" + "\n".join([*options, "```\n"])


@pytest.fixture
def build(tmp_path):
    """Write some pages, build the site, and return its folder and the warnings."""

    def build(pages, builder="html", fresh=False):
        source, out, warnings = tmp_path / "source", tmp_path / builder, io.StringIO()
        index = "Site\n====\n\n.. toctree::\n   :glob:\n\n   **\n"
        for name, text in ({"conf.py": CONF, "index.rst": index} | pages).items():
            if not (path := source / name).exists() or path.read_text() != text:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text)
        with patch_docutils(source), docutils_namespace():
            folders = (source, source, out, tmp_path / "doctrees")
            Sphinx(*folders, builder, status=None, warning=warnings, freshenv=fresh).build()
        return out, warnings.getvalue()

    return build


@pytest.fixture
def exported(monkeypatch):
    """The settings of each figure, as it is computed."""
    calls, original = [], cache.export_page

    def export_page(settings, *others, **named):
        calls.append(settings)
        original(settings, *others, **named)

    monkeypatch.setattr(cache, "export_page", export_page)
    return calls


def frame_of(page):
    return (page.parent / re.search(r'<iframe src="(.*?)"', page.read_text("utf-8"))[1]).resolve()


@pytest.mark.parametrize(("name", "markup"), [("a.rst", rst), ("a.md", myst)])
def test_options_keep_their_case_and_formulas_their_signs(build, exported, name, markup):
    options = [":k: 0.5", ":K: 3", ":M: 8", ":T: 2", ":f: -u*u + 1", ":caption: Some *noise*"]
    out, warnings = build({name: markup(*FIELD, *options, ":height: 500")})
    assert not warnings
    assert [(s.N, s.k, s.K, s.M, s.T, s.f) for s in exported] == [(4, 0.5, 3, 8, 2, "-u*u + 1")]
    assert "Some <em>noise</em>" in (out / "a.html").read_text("utf-8")
    assert "height: 500px" in (out / "a.html").read_text("utf-8")


@pytest.mark.parametrize(("name", "markup"), [("a.rst", rst), ("a.md", myst)])
def test_options_override_a_share_link(build, exported, name, markup):
    link = "http://localhost:5006/dashboard?v=1&example=wang-gan-2&N=64&seed=7&g=u%2B1"
    assert not build({name: markup(*FIELD, link=link)})[1]
    assert [(s.example, s.N, s.seed, s.g) for s in exported] == [("wang-gan-2", 4, 7, "u+1")]


def test_bad_options_are_reported_with_file_and_line_at_every_build(build):
    options = [":N: 4", ":dekay: 2", ":grid-k: -7"]
    pages = {"a.rst": rst(*options), "b.md": myst(*options), "c.rst": rst(link="N=1")}
    for _ in range(2):
        warnings = build(pages)[1]
        for name in ("a.rst", "b.md"):
            assert re.search(rf"{name}:6: ERROR: .*did you mean decay", warnings)
            assert re.search(rf"{name}:7: ERROR: .*k = -7: use a number from 0 to", warnings)
        assert re.search(r"c.rst:4: ERROR: .*N = 1 was not used", warnings)


def test_a_figure_that_is_too_large_is_reported_with_file_and_line(build):
    many = " ".join(map(str, range(2, 102)))
    warnings = build({"a.rst": rst(f":grid-N: {many}", ":grid-decay: 0 .2 .4 .6 .8 1 3 4 .1 .3")})[
        1
    ]
    assert re.search(r"a.rst:4: ERROR: .*fewer values", warnings)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([":n: 4"], "did you mean N"),
        ([":N: 4", ":N: 8"], "N is given twice"),
        ([":height: tall"], "give pixels"),
        ([":grid-K: 4"], "use grid-N, grid-k or grid-decay"),
        ([":f: u +"], "f, character"),
        (["N: 4"], "write `:name: value`"),
        ([":N: 4", "---"], "put a line `---` after them"),
    ],
)
def test_a_bad_option_gets_its_remedy(lines, message):
    ((index, trouble),) = read_options(lines)[1]
    assert index == len(lines) - 1
    assert message in trouble


@pytest.mark.parametrize(("name", "markup"), [("a.rst", rst), ("a.md", myst)])
def test_a_figure_takes_a_name_classes_and_a_description(build, name, markup):
    options = [":name: The-walls", ":class: wide dark", ':alt: Two "walls"', ":caption: Walls"]
    out, warnings = build({name: markup(*FIELD, *options), "b.rst": "B\n=\n\n:ref:`the-walls`\n"})
    assert not warnings
    page = (out / "a.html").read_text("utf-8")
    assert re.search(r'<figure class="spde wide dark[^>]*id="the-walls"', page)
    assert 'title="Two &quot;walls&quot;"' in page
    assert re.search(r'href="a.html#the-walls".*?>Walls<', (out / "b.html").read_text("utf-8"))


def test_a_value_may_be_quoted_or_go_on_over_lines():
    options, troubles = read_options([':g: "2*u"', ":caption: One", "  two", ":grid-decay: 1,3"])
    assert not troubles
    assert (options.settings.g, options.caption) == ("2*u", "One two")
    assert options.grid == {"decay": (1, 2, 3)}


def test_mysts_block_of_options_is_read_with_its_lists_remarks_and_folded_text(build, exported):
    block = ["---", "# small", "embed: field", "N: 4  # modes", "k: 0.5", "K: 3", "f: -u*u + 1"]
    block += [
        "grid-N: [2, 8]",
        "grid-k:",
        "- 0.1",
        "grid-decay: []",
        "caption: >",
        "  One",
        "  two",
    ]
    out, warnings = build({"a.md": myst(*block, "---"), "b.md": myst("---", "N: 1", "---")})
    assert re.fullmatch(r".*b.md:6: ERROR: .*N = 1 was not used.*\s*", warnings)
    assert [(s.N, s.k, s.K, s.f) for s in exported] == [(4, 0.5, 3, "-u*u + 1")]
    assert "One two" in (out / "a.html").read_text("utf-8")
    assert read_options([*block, "---"])[0].grid == {"N": (2, 4, 8), "k": (0.1, 0.5), "decay": (2,)}
    assert read_options(["---", 'caption: "Run #2" # why', "---"])[0].caption == "Run #2"


def test_a_bare_directive_shows_the_first_screen():
    assert read_options([])[0].settings == read_query("embed=full")[0]


@pytest.mark.parametrize(
    ("builder", "pages"),
    [
        ("html", ["a.html", "deep/er/b.html"]),
        ("dirhtml", ["a/index.html", "deep/er/b/index.html"]),
        ("singlehtml", ["index.html"]),
    ],
)
def test_figures_in_any_folder_share_one_copy_of_bokeh(build, builder, pages):
    sources = {"a.rst": rst(*FIELD), "deep/er/b.md": myst(*FIELD, ":seed: 1")}
    out, warnings = build(sources, builder)
    assert not warnings
    (bokeh,) = out.rglob("*bokeh.min.js")
    for page in pages:
        figure = frame_of(out / page)
        assert "spde/frames.js" in (out / page).read_text("utf-8")
        assert figure.parent == bokeh.parent
        assert f'<script src="{bokeh.name}">' in figure.read_text("utf-8")
        assert figure.stat().st_size < bokeh.stat().st_size / 3  # so it holds no copy


def test_a_figure_is_computed_again_only_for_new_settings_or_code(build, exported, monkeypatch):
    pages = {"a.rst": rst(*FIELD), "b.md": myst(*FIELD, ":caption: The same")}
    build(pages)
    build(pages, fresh=True)
    assert len(exported) == 1
    build(pages | {"a.rst": rst(*FIELD, ":seed: 1")})
    assert len(exported) == 2
    for module in ("dashboard.sphinxext", "dashboard.sphinxext.cache"):
        monkeypatch.setattr(f"{module}.code_version", lambda: "0123456789")
    build(pages | {"a.rst": rst(*FIELD, ":seed: 1")})
    assert len(exported) == 4


def test_other_builders_get_stills_even_from_the_doctrees_of_an_html_build(build):
    pages = {"deep/a.rst": rst(*SMALL, ":paths: 2", ":caption: Both parts")}
    build(pages)
    latex, warnings = build(pages, "latex")
    assert not warnings
    source = next(latex.glob("*.tex")).read_text("utf-8")
    names = re.findall(r"includegraphics.*?(spde-\w+)", source)
    assert [(latex / f"{name}.png").read_bytes()[:4] for name in names] == [b"\x89PNG"] * 2
    assert "Both parts" in source

    epub, warnings = build(pages, "epub")
    assert not warnings
    with zipfile.ZipFile(next(epub.glob("*.epub"))) as book:
        assert {f"_images/{name}.png" for name in names} <= set(book.namelist())
        assert b"<iframe" not in book.read("deep/a.xhtml")

    text = (build(pages, "text")[0] / "deep/a.txt").read_text("utf-8")
    assert "One path: Runge-Kutta" in text


def test_the_still_of_a_blow_up_is_its_explanation(build):
    out, warnings = build({"a.rst": rst(*FIELD, ":f: exp(u^2) + 100")}, "text")
    assert not warnings
    assert re.search(r"\bt\s=\s", (out / "a.txt").read_text("utf-8"))
    assert "[image" not in (out / "a.txt").read_text("utf-8")


def test_the_directive_takes_the_whole_problem():
    lines = [":f: a*v; -u", ":components: 2", ":domain: 0, 20", ":parameters: a = 3", ":k2: 0"]
    options, troubles = read_options(lines)
    problem = options.settings.problem
    assert not troubles
    assert (problem.k, problem.domain, problem.parameters["a"]) == ((0.005, 0), (0, 20), 3)


def test_live_figures_share_one_runtime(build, runtime_folder):
    pages = {name: rst(*FIELD, ":live:", f":k: {k}") for name, k in (("a.rst", 1), ("b.rst", 2))}
    out, warnings = build(pages)
    assert not warnings
    first, second = (frame_of(out / f"{name}.html") for name in "ab")
    assert first != second
    loaders = [path.stem for path in first.parent.glob("python-*-1.js")]
    assert len(loaders) == 1
    for figure in (first, second):
        assert loaders[0] in figure.read_text("utf-8")
        assert figure.stat().st_size < 2_000_000


def test_without_a_runtime_a_live_figure_is_precomputed_and_says_so(build, monkeypatch, tmp_path):
    monkeypatch.setenv("SPDE_RUNTIME", str(tmp_path))
    out, warnings = build({"a.md": myst(*FIELD, ":live:")})
    assert "the figure is not live" in warnings
    assert "built without Pyodide" in (out / "a.html").read_text("utf-8")
    assert 'id="precomputed"' in frame_of(out / "a.html").read_text("utf-8")
