"""Telling a network's JSON from its table."""

import json
import mmap
import re
from typing import IO

from app.definitions.imports import ImportOptions
from app.files.inventory.reading import NetworkTable
from app.files.merging_file import MergingFile
from app.files.network import NetworkFile
from app.files.tables.formats import refuse_other_format


def is_json(file: IO[bytes]) -> bool:
    """Whether it is JSON, and not a table. A format that is neither is refused."""
    refuse_other_format(file)
    file.seek(0)
    head = file.read(4096)
    text = head.decode(json.detect_encoding(head), errors="ignore")
    return bool(re.match(r'\s*(\{|\[\s*[\[{"\]\d]|$)', text))


def open_network(file: IO[bytes], options: ImportOptions) -> NetworkFile:
    """`file` is one on disk."""
    if not is_json(file):
        return NetworkTable(file, options)
    data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if file.seek(0, 2) else b""
    return MergingFile(data) if options.merge else NetworkFile(data)
