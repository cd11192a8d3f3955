"""Every use of a private name of Bokeh, HoloViews, Panel, param or Tornado, one module for each.

If a new release of one of them breaks the dashboard, look here first. Add a name only where the
library has no public way to do the same.
"""
