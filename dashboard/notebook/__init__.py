"""The app inside someone else's page: a notebook's cell, or a Panel layout.

The page is shown in an iframe. Its messages go over the host's own connection to Python.
"""

from dashboard.notebook.explorer import Explorer, show

__all__ = ["Explorer", "show"]
