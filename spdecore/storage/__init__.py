"""Results as files, to and from plain arrays and records. docs/files.md has the formats.

Old versions must keep loading. Nothing here pickles, so loading a file never runs code from it.
"""

from spdecore.storage import fields, tables
from spdecore.storage.joined import join_studies
from spdecore.storage.record import Unreadable, record_of

__all__ = ["Unreadable", "fields", "join_studies", "record_of", "tables"]
