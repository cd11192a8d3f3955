"""Views: functions from a result to plain data that says what to draw.

A view knows no server and no plotting library, so the live page, an exported page, a notebook and
a still figure all show the same thing.
"""
