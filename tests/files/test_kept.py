import io
import tempfile

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from app.definitions.records import RecordOptions
from app.files.kept import KeptFile, KeptFiles
from app.files.records.gauges import Gauge, gauges_in
from app.files.records.reading import read_record
from tests.harness import until


def kept_in(files, owner="ours"):
    with tempfile.SpooledTemporaryFile() as file:
        file.write(b"samples")
        files.keep(kept := KeptFile(file, "a.csv", owner))
    return kept


def test_a_file_outlasts_its_request_for_its_sender_alone():
    files = KeptFiles()
    token = kept_in(files).token
    assert files.find(token, "theirs") is None
    with files.find(token, "ours").opened() as file:
        assert file.read() == b"samples"
    files.forget(token)


def test_the_longest_unused_gives_way_and_all_expire():
    files = KeptFiles(seconds=0.5)
    tokens = [kept_in(files).token for _ in range(33)]
    assert files.find(tokens[0], "ours") is None
    until(lambda: not files._files)


def tdms():
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        writer.write_segment(
            [ChannelObject("g", n, np.arange(3.0), {"unit_string": u}) for n, u in (("time", "s"), ("a", "MPa"))]
        )
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "gauges", "sensors"),
    [
        (b"no,t (s),a (MPa),a (MPa)\n1,0,1,2\n2,1,3,5\n", [("3", "Column 3: a (MPa)"), ("4", "Column 4: a (MPa)")], []),
        (b"t (s),sensor,x (MPa)\n0,A,1\n0,B,2\n1,A,3\n1,B,9\n", [("x (MPa)", "x (MPa)")], ["A", "B"]),
        (tdms(), [("g/a", "g/a (MPa)")], []),
    ],
    ids=["twins", "long form", "tdms"],
)
def test_each_gauge_that_is_offered_can_be_read(data, gauges, sensors):
    found = gauges_in(io.BytesIO(data), RecordOptions())
    assert found == ([Gauge(*each, "mpa", 1) for each in gauges], sensors)
    for gauge in found.gauges:
        options = RecordOptions(column=gauge.column, unit=gauge.unit, sensor=next(iter(sensors), None))
        assert read_record(io.BytesIO(data), options).max_range_mpa in (2, 3)
