"""The settings of a link, for tests that start from one."""

from dashboard.address import read_query


def settings_of(query):
    settings, complaints = read_query(query)
    assert not complaints, complaints
    return settings
