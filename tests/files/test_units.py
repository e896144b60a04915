"""The table of units, against SciPy's constants, and the formats that are no table."""

import gzip
import io
import zipfile

import numpy as np
import pytest
import scipy.io
from scipy import constants as si

from app.definitions.errors import InvalidInput
from app.files.tables import Column, Table
from app.files.tables.units import unit_in


@pytest.mark.parametrize(
    ("title", "quantity", "factor"),
    [
        *((title, "stress", si.psi / 1e3) for title in ("Range (ksi)", "Range ksi", "rangeKsi", "ksi range")),
        *((title, "stress", 1) for title in ("S [N/mm²]", "range_n_mm2", "S (N mm-2)", "Range in MPa", "rangeMPa")),
        *((title, "stress", si.kgf) for title in ("σ (kg/mm²)", "Range kp/mm^2", "range_kgf_per_mm2")),
        ("Range, kg/cm2", "stress", si.kgf / 100),
        ("Range (t/cm²)", "stress", si.kgf * 10),
        ("Range tons per sq. in", "stress", si.long_ton * si.g / si.inch**2 / 1e6),
        ("Range (tons/sq in)", "stress", si.long_ton * si.g / si.inch**2 / 1e6),
        *((title, "strain", 1) for title in ("Web (µm/m)", "strain_um_m", "G1 µε")),
        ("Span ft", "length", si.foot),
        ("Crack length in", "length", si.inch),
        ("Position in m", "length", 1),
        ("W (cm³)", "section modulus", 1e-6),
        ("Axle (kips)", "force", si.lbf),
        ("speed_mph", "speed", si.mph / si.kmh),
        ("stress_mpa_per_kn", "stress per load", 1),
        ("S (N/mm²/kN)", "stress per load", 1),
        ("S (ksi/kip)", "stress per load", si.psi / 1e3 / si.lbf),
    ],
)
def test_a_header_shows_its_unit(title, quantity, factor):
    unit = unit_in(Column.titled(0, title), quantity)
    assert (unit.quantity, unit.factor) == (quantity, pytest.approx(factor, rel=1e-12))


@pytest.mark.parametrize("title", ["Strain", "Strain(1)", "Length in service", "m", "Range (measured)"])
def test_a_plain_word_is_no_unit(title):
    assert unit_in(Column.titled(0, title), "stress", "strain", "length") is None


def zipped(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "a,b\n1,2\n")
    return file.getvalue()


def saved(save, *arguments):
    file = io.BytesIO()
    save(file, *arguments)
    return file.getvalue()


OTHER_FORMATS = {
    "zip": zipped("day.csv"),
    "ods": zipped("content.xml"),
    "shapefile": zipped("bridges.shp"),
    "gzip": gzip.compress(b"a,b\n1,2\n"),
    "MATLAB": saved(scipy.io.savemat, {"a": np.ones(3)}),
    "NumPy": saved(np.save, np.ones(3)),
    "npz": saved(np.savez, np.ones(3)),
    "Parquet": b"PAR1\x15\x04\x15\x30PAR1",
    "GeoJSON": '{"type": "FeatureCollection", "features": []}'.encode("utf-16"),
    "HTML": b"\n<html><table><tr><td>1</td></tr></table></html>",
}


@pytest.mark.parametrize("name", OTHER_FORMATS)
def test_another_format_is_named_with_the_way_out(name):
    with pytest.raises(InvalidInput, match=f"{name}.*CSV"):
        Table(io.BytesIO(OTHER_FORMATS[name]))
