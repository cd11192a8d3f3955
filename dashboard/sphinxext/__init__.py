"""A Sphinx extension whose `spde` directive puts a live figure in a page: docs/embedding.md."""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from dashboard.sphinxext.cache import code_version
from dashboard.sphinxext.directive import SpdeDirective
from dashboard.sphinxext.output import add_frame_files, make_figures


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("spde", SpdeDirective)
    app.connect("doctree-resolved", make_figures)
    app.connect("html-page-context", add_frame_files)
    return {
        "env_version": int(code_version()[:8], 16),  # after an update, all pages are read again
        "parallel_read_safe": True,
        "parallel_write_safe": True,
    }
