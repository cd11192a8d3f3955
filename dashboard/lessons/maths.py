"""TeX in Markdown, between any of the usual delimiters."""

import re
from collections.abc import Sequence

from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

LONGEST = 4000
"""A formula's greatest length in characters. It bounds the search for a closing delimiter."""

_DISPLAYED = re.compile(
    r"\$\$(?P<dollars>.+?)\$\$"
    r"|\\\[(?![\d,\s]+\\\]|[a-zA-Z]{3}[a-zA-Z ]*\\\])(?P<brackets>.+?)\\\]"  # \[1\] is a citation
    r"|(?P<whole>\\begin\{(?P<name>(?:equation|align|gather|multline)\*?)\}.+?\\end\{(?P=name)\})",
    re.S,
)
_IN_LINE = re.compile(
    r"\\\((?P<round>.+?)\\\)"
    r"|(?<![\w$])(?<!\d )\$(?!\d[^$]*\s\$)(?P<spaced>\s*[^$\s][^$]*)\$(?![\w\\$])",  # $5 is a price
    re.S,
)
_NO_TEX = re.compile(r"^(#|```|~~~)", re.M)


def maths_plugin(markdown: MarkdownIt) -> None:
    markdown.use(
        dollarmath_plugin,
        allow_labels=False,
        allow_space=False,
        allow_digits=False,
    )
    markdown.block.ruler.at("math_block", _block_formula, {"alt": ["paragraph"]})
    markdown.inline.ruler.before("math_inline", "math_displayed", _displayed)
    markdown.inline.ruler.after("math_inline", "math_in_line", _in_line)
    for kind in ("math_inline", "math_displayed", "math_block"):
        markdown.add_render_rule(kind, _render)


def _tex(match: re.Match[str]) -> str:
    return next(filter(None, match.groups())).strip()


def _block_formula(state: StateBlock, start: int, stop: int, silent: bool) -> bool:
    """A displayed formula on lines of its own, where a leading + or - begins no list."""
    place = state.bMarks[start] + state.tShift[start]
    if state.is_code_block(start) or not state.src.startswith(("$$", r"\[", r"\begin"), place):
        return False
    paragraph = state.src[max(0, place - LONGEST) : place].rpartition("\n\n")[2]
    if silent and paragraph.count("$$") % 2:
        return False  # these delimiters close a formula that a sentence opened
    lines = state.getLines(start, min(stop, start + 60), state.blkIndent, False).lstrip()
    match = _DISPLAYED.match(lines, 0, LONGEST)
    if not match or _NO_TEX.search(match[0]):
        return False
    after = lines[match.end() :].partition("\n")[0].strip()
    if after not in ("", ".", ",", ";"):
        return False
    if not silent:
        state.line = start + match[0].count("\n") + 1
        token = state.push("math_block", "math", 0)
        token.content, token.map = _tex(match) + after, [start, state.line]
    return True


def _consume(pattern: re.Pattern[str], kind: str, state: StateInline, silent: bool) -> bool:
    if not (match := pattern.match(state.src, state.pos, min(state.posMax, state.pos + LONGEST))):
        return False
    if not silent:
        token = state.push(kind, "math", 0)
        token.content, token.meta["lines"] = _tex(match), match[0].count("\n")
    state.pos = match.end()
    return True


def _displayed(state: StateInline, silent: bool) -> bool:
    return _consume(_DISPLAYED, "math_displayed", state, silent)


def _in_line(state: StateInline, silent: bool) -> bool:
    return _consume(_IN_LINE, "math_inline", state, silent)


def _render(_: object, tokens: Sequence[Token], at: int, *others: object) -> str:
    """Within a paragraph a displayed formula is a span, since a div would end the paragraph."""
    token = tokens[at]
    tag = "div" if token.type == "math_block" else "span"
    kind = "inline" if token.type == "math_inline" else "block"
    macros = f' data-macros="{count}"' if (count := token.meta.get("macros")) else ""
    return f'<{tag} class="math {kind}"{macros}>{escapeHtml(token.content)}</{tag}>'
