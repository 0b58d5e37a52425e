"""The link from a page back to the comparison or validation that it belongs to.

A result is written before its parent, and perhaps on another machine. So its page has an empty place for the
link, which the parent fills in.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from voltpool.results.folder.edits import Record, checksum
from voltpool.results.report.page import REPORT, replace_whole

EMPTY = b'<p class="up"></p>'
DEEPEST = 3


def link_children(parent: Path, children: Iterable[Path], kind: str) -> None:
    """A page that is gone, already linked or changed by the user is left alone."""
    for child in children:
        page = child.absolute() / REPORT
        if page.is_file() and not any(record.is_edited(name) for record, name in _listing(page)):
            with suppress(PermissionError):
                link_back(page, parent, kind)
                note_checksum(page)


def link_back(page: Path, parent: Path, kind: str) -> None:
    way = "../" * len(page.parent.relative_to(parent.absolute()).parts)
    link = f'<p class="up"><a href="{way}{REPORT}">← Back to the {kind}</a></p>'
    if EMPTY in (content := page.read_bytes()):
        replace_whole(page, content.replace(EMPTY, link.encode(), 1))


def _listing(page: Path) -> list[tuple[Record, str]]:
    """The records that have the page, with its name in each. A parent lists its children's files."""
    named = [(Record(folder), page.relative_to(folder).as_posix()) for folder in page.parents[: DEEPEST + 1]]
    return [(record, name) for record, name in named if name in record]


def note_checksum(page: Path) -> None:
    for record, name in _listing(page):
        record.note({name: checksum(page)})
