"""Draws views with matplotlib, which is slow to import: reach this package through `stills`.

It uses bare figures, and redraws only what moves. docs/code.md says why not HoloViews.
"""
