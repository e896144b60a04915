"""Any input to the project's own parsers gives a result or a refusal. SPANLIFE_FUZZ_ROUNDS makes the run longer."""

import io
import json
import os
import random
import zipfile
from contextlib import suppress

import pytest

from app.catalogue import with_catalogue
from app.definitions import examples
from app.definitions.curve_fits import FitTableOptions
from app.definitions.errors import InvalidInput
from app.definitions.imports import ImportOptions
from app.files.fatigue_tests import read_fit_request
from app.files.inventory.reading import NetworkTable
from app.files.inventory.template import TEMPLATES
from app.files.network import NetworkFile
from app.files.opening import is_json
from tests.files.test_inventory import CLEAN, GERMAN
from tests.files.test_members import TRAFFIC_HEADER, text_of
from tests.files.test_shown import written

ROUNDS = int(os.environ.get("SPANLIFE_FUZZ_ROUNDS", "60"))
TOKENS = [
    *(bytes([code]) for code in b",;|\t\"'\n\r\x00{}[]:9-.e<>%# \xff"),
    *(b"", b"1e999", b"9" * 400, b"null", b"[]", b"{}", b"NaN", b"\\ud800", b"true", b"sep=\n", b'sep="\n', b"(ksi)"),
    *("°", "²", "٣", "\ufeff"),
]
PLACED = "id,lat,lon,tags,growth_per_year,ranges_mpa,counts,curve,detail,from,cycles_per_day,crack,as_stored\n"
PLACED += "a,40°14'N,076595900,'x;y',1%,[20],4,en1993-71,1,1935,9,{},1\n"
BOOK = written(
    lambda sheet, style: (
        sheet.write_row(0, 0, ["bridge_id", "year_built", "latitude"]),
        sheet.merge_range("C2:C3", 1.5, style('0.0"%"')),
        sheet.write_formula("B2", "=1900+1", style("yyyy-mm-dd h:mm"), 1901),
    )
)


def damaged(data, generator):
    data = bytearray(data)
    for _ in range(generator.randint(1, 4)):
        at, token = generator.randrange(len(data) + 1), generator.choice(TOKENS)
        token = data[at : at + 30] * 3 if generator.random() < 0.1 else token
        data[at : at + generator.choice([0, 1, 1, 9])] = token.encode() if isinstance(token, str) else token
    return bytes(data)


def damaged_part(data, generator):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as whole, zipfile.ZipFile(file, "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, damaged(whole.read(name), generator) if "sheet1" in name else whole.read(name))
    return file.getvalue()


def with_another_value(data, generator):
    """Valid JSON, so that the checks behind the parser are reached."""
    document = json.loads(data)
    for _ in range(generator.randint(1, 3)):
        part = document
        while part:
            parent, key = part, generator.choice(list(part) if isinstance(part, dict) else range(len(part)))
            part = parent[key] if isinstance(parent[key], dict | list) and generator.random() < 0.85 else None
        parent[key] = generator.choice([None, -1, 0, 1e308, "x", "", [], {}, [[]], [{}], True, {"kind": []}, "\ud800"])
    return json.dumps(document).encode()


def read_network(data):
    file = NetworkFile(data) if is_json(io.BytesIO(data)) else NetworkTable(io.BytesIO(data), ImportOptions())
    library = with_catalogue(file.entries())
    file.compare_ids(lambda _: ())
    for batch in file.batches():
        file.check(batch, library)
    file.finish()


def read_tests(data):
    read_fit_request(io.BytesIO(data), FitTableOptions())


TONNAGES = TRAFFIC_HEADER + "t,1900,1990,en1991-2-type-1,,9,,0.01\nt,1950,,,m,,2,0.01\nm,,,en1991-2-type-5,,,1,\n"
NETWORK = json.dumps(examples.NETWORK | {"curves": [{"id": "own", **examples.CURVE}]}).encode()
CASES = {
    "clean": (read_network, CLEAN.encode(), damaged),
    "german": (read_network, GERMAN.encode(), damaged),
    "placed": (read_network, PLACED.encode(), damaged),
    "workbook": (read_network, BOOK, damaged_part),
    "json text": (read_network, NETWORK, damaged),
    "json values": (read_network, NETWORK, with_another_value),
    "wide lines": (read_network, b"position_m,A (MPa/kN),B\n0,0,0\n3,0.06,\n6,0,-0.02\n", damaged),
    "tonnages": (read_network, TONNAGES.encode(), damaged),
    **{
        name: (read_network, text_of(*TEMPLATES[name].rows), damaged)
        for name in ("members", "trains", "influence_lines")
    },
    "fatigue tests": (read_tests, examples.TESTS_TEXT.encode(), damaged),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_damaged_input_is_read_or_refused(name):
    (read, sample, damage), generator, refusals = CASES[name], random.Random(name), []
    for _ in range(ROUNDS):
        data = damage(sample, generator)
        try:
            read(data)
        except InvalidInput as error:
            refusals.append(error.faults)
        except Exception as error:
            error.add_note(repr(data))
            raise
    assert refusals
    assert all(faults and all(fault.detail for fault in faults) for faults in refusals)


@pytest.mark.parametrize(
    "data",
    [
        b"bridge_id,name\n" + b"'a," * 200_000,
        b"bridge_id," + b"(" * 100_000 + b"\na,b\n",
        b"bridge_id," + b" " * 100_000 + b"x\na,b\n",
        b"bridge_id,latitude\na," + b"1" * 100_000 + b"x\n",
        b"bridge_id,name\n" + b"0." + b"0" * 100_000 + b"x," + b"''" * 50_000 + b"x\n",
        b"1 " + b"a (" * 50_000 + b"\n" + b"1 2\n" * 9,
        b'sep="\nbridge_id\na\n',
        b"[" * 100_000,
        b"position_m,"
        + b",".join(b"L%d" % n for n in range(600))
        + b"".join(b"\n%d" % n + b",1.250" * 600 for n in range(9)),
    ],
    ids=range(9),
)
def test_input_that_is_made_to_be_slow_ends(data):
    """A parser that is quadratic in these takes minutes."""
    with suppress(InvalidInput):
        read_network(data)
