"""Writes small files as R and LibreOffice do, with what their Python counterparts cannot write."""

import gzip
import io
import struct
import zipfile

import numpy as np

NULL = struct.pack(">i", 254)
UTF8, LATIN1, UNMARKED = 1 << 15, 1 << 14, 0


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def string(text, encoding="utf-8", mark=UTF8):
    if text is None:
        return integers(9, -1)
    return integers(9 | mark, len(content := text.encode(encoding))) + content


def pairs(**members):
    links = (integers(2 | 1 << 10, 1) + string(name) + own for name, own in members.items())
    return b"".join(links) + NULL


def _vector(kind, length, body, attributes):
    names = {name.rstrip("_").replace("_", "."): value for name, value in attributes.items()}
    return integers(kind | bool(names) << 9, length) + body + (pairs(**names) if names else b"")


def real(values, **attributes):
    return _vector(14, len(values), np.array(values, ">f8").tobytes(), attributes)


def whole(values, **attributes):
    numbers = [-(2**31) if value is None else value for value in values]
    return _vector(13, len(values), integers(*numbers), attributes)


def text(values, encoding="utf-8", mark=UTF8, **attributes):
    body = b"".join(string(value and str(value), encoding, mark) for value in values)
    return _vector(16, len(values), body, attributes)


def listed(members, **attributes):
    """A dict gives the names."""
    if isinstance(members, dict):
        attributes, members = {"names": text(members)} | attributes, members.values()
    return _vector(19, len(members), b"".join(members), attributes)


def data_frame(rows, columns, **attributes):
    plain = {"class_": text(["data.frame"]), "row_names": whole([None, -rows])}
    return listed(columns, **plain | attributes)


def matrix(rows, **attributes):
    return real(np.ravel(rows, "F"), dim=whole(np.shape(rows)), **attributes)


def compact(form, state):
    return integers(238, 2, 1) + string(form) + NULL + state + NULL


def sequence(length):
    """1:length."""
    return compact("compact_intseq", real([length, 1, 1]))


def as_character(numbers):
    return compact("deferred_string", integers(2) + numbers + whole([0]))


# function(x) NULL, with no source kept
FUNCTION = integers(3 | 1 << 10, 253) + pairs(x=integers(251)) + NULL


def rds(value, encoding=None):
    """Version 3 names the encoding of the computer that wrote it."""
    head = integers(3, 0, 0, len(encoding)) + encoding.encode() if encoding else integers(2, 0, 0)
    return gzip.compress(b"X\n" + head + value, 1)


def rdata(**objects):
    return gzip.compress(b"RDX2\nX\n" + integers(2, 0, 0) + pairs(**objects), 1)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def ods_row(cells, repeats=1):
    """A cell that starts with '<' is taken as it is."""
    written = [
        f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
        if not isinstance(cell, str)
        else cell
        if cell.startswith("<")
        else f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p>'
        "</table:table-cell>"
        for cell in cells
    ]
    opening = f'<table:table-row table:number-rows-repeated="{repeats}">'
    return f"{opening}{''.join(written)}</table:table-row>"


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    calc = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
    content = (
        f'<office:document-content {spaces} xmlns:calcext="{calc}"><office:body>'
        f'<office:spreadsheet><table:table table:name="S">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})
