"""Files: text too long for a cell, and what an export that fails leaves behind."""

import errno
import gc
import io
import json
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import psutil
import pytest

from app.files.sheets import write_xlsx
from tests.harness import bridge, fleet, until


def workbook(response):
    assert response.is_success, response.text
    return openpyxl.load_workbook(io.BytesIO(response.content))


def test_the_log_of_a_large_import_fits_a_workbook(api):
    api.load(*fleet(1000))
    book = workbook(api.get("/v1/changes?format=xlsx"))
    ((address, *pieces),) = book["Long cells"].values
    assert book.active[address].value.endswith("[in full on the sheet 'Long cells', row 1]")
    assert json.loads("".join(pieces)) == api.all("/v1/changes")[0]["outcome"]


def test_a_network_with_long_cells_reads_back_unchanged(api):
    record = {"id": "r", "ranges_mpa": [n / 7 for n in range(9000)], "counts": [1.0] * 9000}
    api.load(bridge("a", {}, name="x … [in full on the sheet 'Long cells', row 1]"), records=[record])
    exported = api.get("/v1/network?format=xlsx")
    report = api.post("/v1/imports", content=exported.content).json()
    assert (report["changes"], report["notes"], report["records"], report["bridges"]) == ([], [], 1, 1)

    book, damaged = workbook(exported), io.BytesIO()
    del book["Long cells"]
    book.save(damaged)
    (error,) = api.post("/v1/imports", content=damaged.getvalue()).json()["errors"]
    assert (error["row"], "'Long cells', which is missing" in error["detail"]) == (2, True)


def test_a_cell_is_measured_as_excel_does():
    file, texts = io.BytesIO(), ["a" * 32_767, "🚂" * 20_000]
    write_xlsx(file, ["text"], [{"text": text} for text in texts])
    book = openpyxl.load_workbook(file)
    assert (book.active["A2"].value, ["".join(row[1:]) for row in book["Long cells"].values]) == (texts[0], texts[1:])


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # the unfinished archive tries again
@pytest.mark.parametrize("failing", ["rows", "disk"])
def test_a_failed_workbook_leaves_no_file(tmp_path, monkeypatch, failing):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "full")

    def rows():
        yield from [{"a": 1}] * 10
        if failing == "rows":
            raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(OSError, match="full"):
        write_xlsx(Full(), ["a"], rows())
    assert list(tmp_path.iterdir()) == []
    assert not [file for file in unnamed_files(psutil.Process()) if str(tmp_path) in file]
    gc.collect()  # so that the archive's complaint falls within this test


def unnamed_files(process):
    """Those that have been deleted and are still open, and so still take up the disk."""
    if not psutil.LINUX:
        pytest.skip("only Linux lists them")
    links = []
    for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            links.append(str(descriptor.readlink()))
    return {link for link in links if link.endswith("(deleted)")}


def test_an_aborted_download_leaves_no_file(api, server):
    record = {"ranges_mpa": [n / 7 for n in range(100_000)], "counts": [1 / 3] * 100_000}
    api.load(records=[record | {"id": str(n)} for n in range(4)])  # more than the sockets' buffers hold
    process = psutil.Process(server.popen.pid)
    before = unnamed_files(process)
    with socket.create_connection((api.base_url.host, api.base_url.port)) as client:
        client.sendall(b"GET /v1/network HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert client.recv(12) == b"HTTP/1.1 200"
        held = unnamed_files(process) - before
    assert held
    until(lambda: not held & unnamed_files(process), 10)
