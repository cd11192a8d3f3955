"""Two facts that HoloViews keeps in private attributes."""

import holoviews as hv


def is_extension_loaded() -> bool:
    """Whether the user has called `hv.extension`."""
    return bool(getattr(hv.extension, "_loaded", False))


def has_default_columns(layout: hv.Layout) -> bool:
    """Whether the user has left the number of columns as it was."""
    return bool(layout._max_cols == hv.Layout()._max_cols)
