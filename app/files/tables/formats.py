"""Files that are no table, named by their first bytes, with the way to one."""

import re
import zipfile
from typing import IO, NamedTuple

from app.definitions.errors import InvalidInput


class OtherFormat(NamedTuple):
    name: str
    way_out: str


_HEAD_BYTES = 4096
_UNPACK = "Unpack it, and send the CSV or xlsx file in it"
_SAVE_AS = "Open it, and save it as xlsx or CSV"
_EXPORT = "Export the table from it as CSV"
_FROM_GIS = "Export its attribute table as CSV, with latitude and longitude in WGS 84, as QGIS or ogr2ogr can"
_FROM_LOGGER = "Export it as CSV or ASCII text with the logger's software"
_NO_TABLE = "Send the table itself, as CSV or xlsx"

_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": OtherFormat("an old Excel workbook (xls), or one with a password", _SAVE_AS),
    rb"\x1f\x8b": OtherFormat("compressed with gzip", _UNPACK),
    rb"BZh[1-9]1AY": OtherFormat("compressed with bzip2", _UNPACK),
    rb"\xfd7zXZ": OtherFormat("compressed with xz", _UNPACK),
    rb"\x28\xb5\x2f\xfd": OtherFormat("compressed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf": OtherFormat("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": OtherFormat("a RAR archive", _UNPACK),
    rb"PK\x05\x06": OtherFormat("an empty zip archive", _NO_TABLE),
    rb".{257}ustar[\x00 ]": OtherFormat("a tar archive", _UNPACK),
    rb"MATLAB \d\.\d MAT-file": OtherFormat("a MATLAB file", "Save it as CSV, with writetable or writematrix"),
    rb"\x89HDF": OtherFormat("an HDF5 file", _EXPORT),
    rb"CDF[\x01\x02\x05]": OtherFormat("a netCDF file", _EXPORT),
    rb"PAR1[\x00-\x1f]": OtherFormat("a Parquet file", "Save it as CSV, as pandas does with read_parquet and to_csv"),
    rb"ARROW1\x00|FEA1\x00": OtherFormat("an Arrow or Feather file", _EXPORT),
    rb"\x93NUMPY": OtherFormat("a NumPy array", "Save it as CSV, with numpy.savetxt"),
    rb"\x80[\x04\x05]\x95": OtherFormat("a Python pickle", _EXPORT),
    rb"SQLite format 3\x00.{52}GP": OtherFormat("a GeoPackage", _FROM_GIS),
    rb"SQLite format 3\x00": OtherFormat("an SQLite database", _EXPORT),
    rb".{4}Standard (?:Jet|ACE) DB": OtherFormat("an Access database", _EXPORT),
    rb"\x00\x00\x27\x0a\x00": OtherFormat("a shapefile", _FROM_GIS),
    rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\x00\x00": OtherFormat("a dBase table (dbf)", _SAVE_AS),
    rb"TDS[mh].\x00\x00\x00": OtherFormat("a TDMS file", "It can be stored as a record. For anything else, send CSV"),
    rb'"TOB[123]",': OtherFormat("a Campbell binary file (TOB)", "Convert it to TOA5 or CSV, with CardConvert"),
    rb"(?:MDF     |UnFinMF )\d": OtherFormat("an ASAM MDF file", _FROM_LOGGER),
    rb"\|CF,\d": OtherFormat("an imc FAMOS file", _FROM_LOGGER),
    rb"MULTI_STREAM_FILE": OtherFormat("a Dewesoft file", _FROM_LOGGER),
    rb"[\x91-\x95]\x13..[\x00-\x0f]\x00": OtherFormat("a binary catman file", _FROM_LOGGER),
    rb"RIFF.{4}WAVE": OtherFormat("a WAV file", _FROM_LOGGER),
    rb"%PDF": OtherFormat("a PDF", _NO_TABLE),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": OtherFormat("a picture", _NO_TABLE),
    rb"\{\\rtf": OtherFormat("a text document (RTF)", _NO_TABLE),
    rb"ISO-10303-21;": OtherFormat("an IFC or STEP model", _EXPORT),
}
_GEOJSON = OtherFormat("GeoJSON", _FROM_GIS)
# Found anywhere in the beginning of a text that opens like XML or JSON.
_MARKUP = {
    r"<kml[\s>]": OtherFormat("KML", _FROM_GIS),
    r"urn:schemas-microsoft-com:office:spreadsheet": OtherFormat("an XML spreadsheet", _SAVE_AS),
    r"<!doctype html|<html[\s>]|<table[\s>]": OtherFormat("a web page (HTML)", _SAVE_AS),
    r"<\?xml\s": OtherFormat("XML", _EXPORT),
}
_GEOJSON_TYPE = re.compile(r'"type"\s*:\s*"Feature(?:Collection)?"')
# By a part of a zip archive.
_PARTS = {
    "xl/workbook.bin": OtherFormat("a binary Excel workbook (xlsb)", _SAVE_AS),
    "content.xml": OtherFormat("an OpenDocument file (ods)", _SAVE_AS),
    "Index/Document.iwa": OtherFormat("an Apple Numbers file", "Export it as xlsx or CSV"),
    "word/document.xml": OtherFormat("a Word document", _NO_TABLE),
    "doc.kml": OtherFormat("KMZ, which is zipped KML", _FROM_GIS),
}


def _zipped(file: IO[bytes]) -> OtherFormat | None:
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return None  # the reader of workbooks says that it is damaged
    if known := next((found for part, found in _PARTS.items() if part in names), None):
        return known
    if "[Content_Types].xml" in names or any(name.startswith("xl/") for name in names):
        return None
    if any(name.lower().endswith(".shp") for name in names):
        return OtherFormat("a shapefile in a zip archive", _FROM_GIS)
    if names and all(name.endswith(".npy") for name in names):
        return OtherFormat("a zip archive of NumPy arrays (npz)", "Save the array as CSV, with numpy.savetxt")
    return OtherFormat("a zip archive", _UNPACK)


def other_format(file: IO[bytes]) -> OtherFormat | None:
    """None for a text or an xlsx workbook, and for what is not recognised."""
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    if head.startswith(b"PK\x03\x04"):
        return _zipped(file)
    for signature, found in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return found
    text = head.replace(b"\x00", b"").decode("ascii", errors="ignore").lstrip()  # whatever its Unicode encoding
    if text.startswith("{") and _GEOJSON_TYPE.search(text) and '"bridges"' not in text:
        return _GEOJSON
    if text.startswith("<"):
        return next((found for mark, found in _MARKUP.items() if re.search(mark, text, re.IGNORECASE)), None)
    return None


def refuse_other_format(file: IO[bytes]) -> None:
    if found := other_format(file):
        raise InvalidInput.at("", f"is {found.name}, which Spanlife does not read here. {found.way_out}")
