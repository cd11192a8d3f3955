"""Draws views with matplotlib, which is an extra: reach this package through `stills`.

It uses bare figures. HoloViews' matplotlib backend goes through pyplot, whose global state belongs
to the caller and cannot be used from a server's threads.
"""
