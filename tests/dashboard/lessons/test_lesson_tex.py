"""What the reader finds in a lesson's TeX. tests/browser/test_lessons.py typesets it."""

import pytest

from dashboard.lessons import read_lesson
from dashboard.lessons.tex import definitions, for_mathjax, mistake


@pytest.mark.parametrize(
    "definition",
    [
        r"\newcommand{\E}{\mathbb{E}}",
        r"\newcommand\pair[2][x]{\{#1, #2\}}",
        r"\renewcommand{\phi}\varphi",
        r"\DeclareMathOperator*{\tr}{tr}",
        r"\def\norm#1{\lVert #1 \rVert}",
        r"\let\eps=\varepsilon",
        r"\newenvironment{rows}{\begin{matrix}}{\end{matrix}}",
    ],
)
def test_a_definition_is_taken_out_of_its_formula(definition):
    assert definitions(f"a + {definition} {{b}} % \\def\\c{{}}") == [definition]


@pytest.mark.parametrize(
    ("tex", "reason"),
    [
        (r"\frac{a}{b", "not closed"),
        ("a}", "too many"),
        ("x^2^3", "twice"),
        ("x_{i}^{2}_j", "twice"),
        ("95 %", "hides the rest"),
    ],
)
def test_a_common_mistake_is_named(tex, reason):
    assert reason in mistake(tex)


@pytest.mark.parametrize(
    "tex", [r"\{ x^2_i y^{a^b} {}^3", r"95\,\%", "a % why {\n+ b", r"x \label{eq_a_b}", "x^2 y^2"]
)
def test_sound_tex_is_left_alone(tex):
    assert mistake(tex) is None
    assert for_mathjax(tex) == tex


def test_only_a_line_break_outside_an_environment_needs_one():
    assert for_mathjax(r"a \\ b").startswith(r"\displaylines{a \\ b")
    aligned = r"\begin{aligned} a \\ b \end{aligned}"
    assert for_mathjax(aligned) == aligned


def test_each_formula_knows_its_line_and_the_definitions_before_it(tmp_path):
    text = "# $t$\n\nA \\[\n\\def\\a{1}\n\\] b\n$\\a^2^3$\n\n## S\n\n$$\nz\n$$\n```settings\n```\n"
    (tmp_path / "mine.md").write_text(text)
    lesson = read_lesson(tmp_path / "mine.md")
    assert [(f.line, f.macros) for f in lesson.formulas] == [(1, 0), (3, 0), (6, 1), (10, 1)]
    assert lesson.macros == (r"\def\a{1}",)
    assert [note[:16] for note in lesson.notes] == ["mine.md, line 6:"]
