"""A scenario's input files, carried to a worker that does not share our disk.

The worker lays the files out under a folder of its own as they lie under our root, so that the relative
names inside SUMO's files stay true.
"""

import gzip
import hashlib
import os
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote
from xml.etree import ElementTree

from voltpool.inputs.files import GZIP, open_bytes
from voltpool.inputs.scenario.draft import Draft, named_paths
from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.inputs.sumo.xml import elements
from voltpool.model import limits
from voltpool.model.settings import NetworkSettings
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.users_files import (
    INPUT_ATTRIBUTES,
    INPUT_OPTION,
    OUTPUT_ATTRIBUTES,
    OUTPUT_OPTION,
)


class File(NamedTuple):
    content: bytes
    digest: str


class Packer:
    """Reads each file once, so that all runs of a sweep get the same inputs."""

    def __init__(self) -> None:
        self._read = cache(_read)

    def pack(self, draft: Draft) -> tuple[Draft, dict[str, File]]:
        """The draft with its paths relative to the root, and the files by those paths."""
        settings = draft.located()
        files: dict[str, File] = {}
        for section, key in named_paths(settings):
            if section[key] not in draft.tables:
                files |= self._read(Path(section[key]), key == "sumocfg")
                section[key] = _from_root(Path(section[key]))
        return replace(draft, settings=settings, folder=Path()), files


def unpack(draft: Draft, files: Mapping[str, bytes], root: Path) -> Draft:
    lay_out(files, root)
    return replace(draft, folder=root)


def pack_result(folder: Path, root: Path) -> dict[str, bytes]:
    """A worker's result folder, naming its inputs by their paths on the client."""
    files = {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
    return {
        name: content.replace(os.fsencode(root), b"")
        if name.endswith((".toml", ".sumocfg", ".xml"))
        else content
        for name, content in files.items()
    }


def lay_out(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _from_root(path: Path) -> str:
    return "/".join(PurePath(os.path.normpath(path)).parts[1:])


def _read(path: Path, is_configuration: bool) -> dict[str, File]:
    """A file, and all that SUMO would read on account of it."""
    if not is_configuration:
        return {_from_root(path): _file(path, [])}
    config = read_config(NetworkSettings(sumocfg=str(path)))
    options = [
        each for each in config.options if INPUT_OPTION.fullmatch(each) and not OUTPUT_OPTION.fullmatch(each)
    ]
    named = [file for option in options for file in config.files(option) if file.is_file()]
    files = {_from_root(path): _configuration(config, options)}
    to_search = config.files("additional-files") + config.files("route-files")
    for file in to_search:  # It grows while we go.
        if _from_root(file) not in files:
            mentions = list(_mentions(file))
            files[_from_root(file)] = _file(file, mentions)
            to_search += [each for each in mentions if each.name.endswith((".xml", ".xml.gz"))]
            named += mentions
    return {_from_root(file): _file(file, []) for file in named if _from_root(file) not in files} | files


def _configuration(config: SumoConfig, inputs: list[str]) -> File:
    """Written anew, as a worker has neither our home folder nor our environment."""
    values = config.options | {
        option: ",".join(quote(_relative(file, config.file)) for file in config.files(option))
        for option in inputs
    }
    options = (xml.node(option, value=value) for option, value in values.items())
    content = ElementTree.tostring(xml.node("configuration", options), "utf-8")
    return File(content, hashlib.sha256(content).hexdigest())


def _relative(file: Path, to: Path) -> str:
    """As they lie on the worker, whatever its system and our drives."""
    return posixpath.relpath(f"/{_from_root(file)}", f"/{_from_root(to.parent)}")


def _mentions(path: Path) -> Iterator[Path]:
    for node in (node for element in elements(path) for node in element.iter()):
        for attribute in INPUT_ATTRIBUTES:
            if attribute in node.attrib and attribute != OUTPUT_ATTRIBUTES.get(node.tag):
                yield from filter(Path.is_file, [path.parent / node.attrib[attribute]])


def _file(path: Path, mentions: list[Path]) -> File:
    """Where the file names one of its `mentions` by an absolute path, that becomes a relative one."""
    with open_bytes(path, limits.TABLE_BYTES):  # for its plain words on a missing or oversized file
        content = path.read_bytes()
    if mentions and content.startswith(GZIP):
        content = gzip.decompress(content)
    for mention in dict.fromkeys(mentions):
        before = re.split(rb"(?<=[\"', ])" + re.escape(os.fsencode(mention)) + rb"(?=[\"', ])", content)
        content = os.fsencode(_relative(mention, path)).join(before)
    return File(content, hashlib.sha256(content).hexdigest())
