"""What is known of a lesson's TeX without typesetting it: its definitions, and common mistakes.

The page typesets each formula on its own, and notes any other mistake: page/scripts/prose.js.
"""

import re
from dataclasses import dataclass

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|%[^\n]*|\S", re.S)
_ARGUMENTS = {
    r"\newcommand": 2,
    r"\renewcommand": 2,
    r"\DeclareMathOperator": 2,
    r"\newenvironment": 3,
    r"\renewenvironment": 3,
    r"\definecolor": 3,
    r"\DeclarePairedDelimiter": 3,
    r"\let": 2,
    r"\def": 2,
}
"""The commands that define something, and how many arguments each must have."""
_UNSUPPORTED = re.compile(r"\\(?:(?:re)?newcommand\*|providecommand\*?)(?![a-zA-Z])")
_NOT_MATHEMATICS = re.compile(r"\\(?:label|ref|eqref|href|ce)\{[^{}]*\}")


@dataclass(frozen=True)
class Formula:
    tex: str
    line: int
    is_displayed: bool
    macros: int
    """How many of the lesson's definitions come before it."""
    is_noted: bool
    """Whether the lesson's notes already name a mistake in it."""


def for_mathjax(tex: str) -> str:
    """The same formula, where LaTeX and MathJax spell it differently."""
    tex = _UNSUPPORTED.sub(r"\\newcommand", tex)
    if _breaks_a_line(tex):  # MathJax would ignore the break
        return f"\\displaylines{{{tex}\n}}"
    return tex


def definitions(tex: str) -> list[str]:
    """Each `\\newcommand` or the like, with its arguments."""
    found = []
    items = _items(tex)
    for at, (start, end) in enumerate(items):
        command = tex[start:end]
        missing, is_optional = _ARGUMENTS.get(command, 0), False
        while missing and at + 1 < len(items):
            at += 1
            text = tex[slice(*items[at])]
            if command == r"\def" and missing == 1:
                missing -= text.startswith("{")  # its parameters come first
            elif text in ("[", "]"):
                is_optional = text == "["
            elif not is_optional and text not in ("*", "="):
                missing -= 1
            if not missing:
                found.append(tex[start : items[at][1]])
    return found


def mistake(tex: str) -> str | None:
    """Why the formula would not look as it was meant, with the remedy."""
    tokens = _TOKEN.findall(_NOT_MATHEMATICS.sub("x", tex))
    if "\n" not in tex.strip() and any(token.startswith("%") for token in tokens):
        return r"% hides the rest of this formula. Write \% for the sign."
    scripts: list[set[str]] = [set()]  # at each depth of braces, those of the present symbol
    before = ""
    for token in tokens:
        if token in ("^", "_"):
            if token in scripts[-1]:
                return f"this formula has {token} twice on one symbol. Add braces: {{x^2}}^3."
            scripts[-1].add(token)
        elif token == "}":
            scripts.pop()
            if not scripts:
                return "this formula has a } too many. Remove it, or add its {."
        elif before not in ("^", "_"):
            scripts[-1].clear()
        if token == "{":
            scripts.append(set())
        before = token
    if len(scripts) > 1:
        return "this formula has a { that is not closed. Add its }."
    return None


def _breaks_a_line(tex: str) -> bool:
    """Whether there is a `\\\\` outside of every group and environment."""
    depth = 0
    for start, end in _items(tex):
        text = tex[start:end]
        depth += (text == r"\begin") - (text == r"\end")
        if text == "\\\\" and depth == 0:
            return True
    return False


def _items(tex: str) -> list[tuple[int, int]]:
    """Where each outermost token or group in braces starts and ends."""
    items, depth, start = [], 0, 0
    for token in _TOKEN.finditer(tex):
        if depth == 0:
            start = token.start()
        depth = max(0, depth + (token[0] == "{") - (token[0] == "}"))
        if depth == 0 and not token[0].startswith("%"):
            items.append((start, token.end()))
    return items
