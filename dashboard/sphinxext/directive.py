"""The `spde` directive. It only checks its options: output.py makes the figure for each builder."""

from docutils import nodes
from docutils.parsers.rst.states import RSTState
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from dashboard.address import write_query
from dashboard.sphinxext.options import read_options

_log = logging.getLogger(__name__)


class SpdeNode(nodes.General, nodes.Element):
    """A figure that is yet to be made, with `query`, `grid`, `height`, `live` and `alt`."""


class SpdeDirective(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        options, errors = read_options(list(self.content))
        for index, message in errors:
            _log.error("spde: %s", message, location=self._location(index))
        if errors:
            self.env.note_reread()  # or the next build would not report them
            return []
        if options.live:
            self.env.note_reread()  # the runtime may be available by the next build
        node = SpdeNode(
            query=write_query(options.settings),
            grid=options.grid,
            height=options.height,
            live=options.live,
            alt=options.alt,
        )
        figure = nodes.figure("", node, classes=["spde", *options.classes])
        if options.caption:
            words, messages = self.parse_inline(options.caption, lineno=self.lineno)
            figure += [nodes.caption(options.caption, "", *words), *messages]
        for part in (node, figure):
            self.set_source_info(part)
        if options.name:
            self.options["name"] = options.name
            self.add_name(figure)
        return [figure]

    def _location(self, index: int) -> str:
        """The file and the line of one line of the content."""
        if isinstance(self.state, RSTState):
            source, offset = self.content.info(index)
            return f"{source}:{(offset or 0) + 1}"
        source, line = self.get_source_info()  # MyST counts from the line after the fence
        return f"{source}:{(line or 0) + 1 + self.content_offset + index}"
