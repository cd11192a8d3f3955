"""The colours of a heat map, from its lowest level to its highest."""

from bokeh.palettes import RdBu11, Viridis256, interp_palette

SHADES = {"plain": Viridis256, "signed": interp_palette(RdBu11, 256)}
"""A signed field is blue below zero and red above it. Colour-blind eyes can read both scales."""
CURSORS = {"plain": "#ffffff", "signed": "#1c2430"}
"""The colour of the time cursor on each scale."""
