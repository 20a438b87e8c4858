"""Bytes → an ezdxf document, mending what can be mended without changing the geometry."""

import io
import logging
import re

from ezdxf import recover
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.lldxf.types import DXFTag
from ezdxf.tools.codepage import toencoding

from cutroute.errors import Notice
from cutroute.readers.source import MOST_ENTITIES, Source

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # the library prints nothing

_R12, _R2000 = "AC1009", "AC1015"
_SHAPES = "LINE ARC CIRCLE ELLIPSE SPLINE LWPOLYLINE POLYLINE INSERT HATCH REGION SOLID 3DFACE".split()  # noqa: SIM905
_EXPORT = "export the drawing as DXF from your CAD program"
_OTHER_FORMATS = {
    rb"AC[12][\d.]{3}": "a DWG file",
    rb"%PDF": "a PDF file",
    rb"(?s)\s*<.*<svg|\s*<svg": "an SVG file",
    rb"%!PS": "a PostScript file",
    rb"PK\x03\x04|\x1f\x8b": "a compressed archive",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"ISO-10303": "a STEP file",
}
_CUT_OFF = "the file is cut off before the end of its entities; copy or export it again"

# A line that is not an integer is never a group code, so the line before it is one. That keeps these in step.
_REAL_CODE = rb"(\n[ \t]*(?:[1-5]\d|2[123]0)[ \t]*\n)"
_DECIMAL_COMMA = re.compile(
    rb"(\n[ \t]*(?:[1-5]\d|1[1-4]\d|2[1-3]\d|10[1-4]\d)[ \t]*\n[ \t]*[-+]?\d*),(?=\d+(?:[eE][-+]?\d+)?[ \t]*\n)"
)
_BAD_NUMBER = re.compile(_REAL_CODE + rb"(?![ \t]*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?[ \t]*\n)[^\n]*(?=\n)")
_STRUCTURE = re.compile(rb"\n[ \t]*0[ \t]*\n[ \t]*(ENDSEC|SECTION|EOF)[ \t]*(?=\n)")
_ENTITY = re.compile(rb"\n *0\n(?!VERTEX|SEQEND)[A-Z]")
_NEEDS_MARKERS = re.compile(rb"(?m)^ *0\n(LWPOLYLINE|SPLINE|ELLIPSE)\n((?:(?! *0\n)[^\n]*\n[^\n]*\n)*+)")
_SUBCLASS = {b"LWPOLYLINE": b"AcDbPolyline", b"SPLINE": b"AcDbSpline", b"ELLIPSE": b"AcDbEllipse"}
_COMMON_CODES = {b"6", b"8", b"48", b"60", b"62", b"67", b"370", b"420"}


def open_document(source: Source) -> tuple[Document, list[Notice]]:
    """Load a DXF, with a notice for each repair."""
    notices: list[Notice] = []
    if source.data.startswith(b"AutoCAD Binary DXF"):
        return _with_stated_units(_load_binary(source), source.data), notices
    data = _mended_text(source, notices)
    data = _with_a_version_for_markers(data) if b"AcDbEntity" in data else data
    return _with_stated_units(_read_or_recover(source, data, notices), data), notices


def _code_page(source: Source) -> str:
    """Return the code page that the header states. A file in UTF-8 often states one too, which the decoder sees."""
    stated = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", source.data)
    return toencoding(stated[1].decode() if stated else "")


def _with_stated_units(document: Document, data: bytes) -> Document:
    if b"$INSUNITS" not in data:
        document.header["$INSUNITS"] = 0  # ezdxf supplies metres
    return document


def _with_a_version_for_markers(data: bytes) -> bytes:
    """Under R12, which is also its default, ezdxf ignores the values that follow an entity's subclass markers."""
    if version := re.search(rb"\$ACADVER\n *1\n([^\n]*)", data):
        is_recent = re.fullmatch(rb"AC\d{4}", version[1]) and version[1] > _R12.encode()
        return data if is_recent else data[: version.start(1)] + _R2000.encode() + data[version.end(1) :]
    variable = b"\n9\n$ACADVER\n1\n" + _R2000.encode()
    if header := _section(data, b"HEADER"):
        return data[: header[0]] + variable + data[header[0] :]
    return b"0\nSECTION\n2\nHEADER" + variable + b"\n0\nENDSEC\n" + data


def _load_binary(source: Source) -> Document:
    if b"ENDSEC\0" not in source.data.partition(b"ENTITIES\0")[2]:
        raise source.error(_CUT_OFF)
    data = source.data
    if data.endswith(b"ENDSEC\0"):
        data += (b"\0\0" if data[23] == 0 else b"\0") + b"EOF\0"
    try:
        tags = binary_tags_loader(data)
        if b"AcDbEntity" in data:
            tags = (DXFTag(1, _R2000) if (tag.code, tag.value) == (1, _R12) else tag for tag in tags)
        return Document.load(tags)
    except Exception:  # as above
        raise source.error("the binary DXF is damaged; export it again") from None


def _read_or_recover(source: Source, data: bytes, notices: list[Notice]) -> Document:
    try:
        return Document.read(io.StringIO(data.decode()))
    except Exception as fault:  # as above
        line = re.search(r"\bline:? (\d+)", str(fault))  # the rest of its words are for programmers
        near = f" near line {line[1]}" if line else ""
    try:
        as_stated = data.decode().encode(recover.detect_encoding(recover.bytes_loader(io.BytesIO(data))), "dxfreplace")
        document = recover.read(io.BytesIO(as_stated), errors="ignore")[0]
    except Exception:
        raise source.error(f"the DXF is damaged{near}; export it again") from None
    if _drawn_entities(document) < _written_entities(data):
        raise source.error(f"the DXF is damaged{near}, and mending it would lose entities; export it again")
    notices.append(Notice("file-repaired", f"the file's structure was damaged{near}, and has been mended"))
    return document


def _drawn_entities(document: Document) -> int:
    """A block's `len` would count the entities that the audit destroyed, while iterating leaves them out."""
    return sum(entity.dxftype() in _SHAPES for block in document.blocks for entity in block)


def _written_entities(data: bytes) -> int:
    return len(re.findall(rb"\n *0\n(?:%s)\n(?= *\d)" % "|".join(_SHAPES).encode(), data))


def _section(data: bytes, name: bytes) -> tuple[int, int] | None:
    """Return where a section's content begins and ends, or None if it is missing or never ends."""
    begin = re.search(rb"SECTION[ \t]*\n[ \t]*2[ \t]*\n[ \t]*" + name, data)
    word = begin and re.compile(rb"ENDSEC|SECTION|EOF").search(data, begin.end())  # far quicker than the whole pattern
    if not begin or not word:
        return None
    line_before = data.rfind(b"\n", 0, data.rfind(b"\n", 0, word.start()))
    end = _STRUCTURE.search(data, max(begin.end(), line_before))
    return (begin.end(), end.start() + 1) if end else None


def _mended_text(source: Source, notices: list[Notice]) -> bytes:
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, source.data[:4096].removeprefix(b"\xef\xbb\xbf")):
            raise source.error(f"this is {kind}, not a DXF; {_EXPORT}")
    code_page = _code_page(source)
    # Programs that state the default page often write their own, and Latin-1 has a character for every byte.
    encodings = [code_page, "latin_1"] if code_page == "cp1252" else [code_page]
    data = source.text(encodings).encode().lstrip(b"\n").rstrip(b" \t\n\0\x1a") + b"\n"
    if not re.search(rb"(?m)^[ \t]*0[ \t]*\n[ \t]*SECTION", data[:100_000]):
        raise source.error(f"this is not a DXF file; {_EXPORT}")
    if b" \n" in data or b"\t\n" in data:
        data = re.sub(rb"(?<![ \t])[ \t]++\n", b"\n", data)
    if b"," in data:
        data, commas = _DECIMAL_COMMA.subn(rb"\1.", data)
        if commas:
            notices.append(Notice("file-repaired", f"{commas} numbers have decimal commas, read as decimal points"))
    entities = _section(data, b"ENTITIES")
    if entities is None:
        raise source.error("the file has no entities; export it again" if data.endswith(b"\nEOF\n") else _CUT_OFF)
    zero_codes = data.count(b"\n0\n") + data.count(b" 0\n")  # at least the entities, and far quicker to count
    if zero_codes > MOST_ENTITIES and _ENTITY.subn(b"", data, MOST_ENTITIES + 1)[1] > MOST_ENTITIES:
        raise source.error(f"the file has over {MOST_ENTITIES:,} entities, which is the limit; export one sheet a file")
    if _BAD_NUMBER.search(data):  # such a number matters only if its entity is cut
        data = _BAD_NUMBER.sub(rb"\1nan", data)
        entities = _section(data, b"ENTITIES") or entities
    if not re.search(rb"\n *0\nEOF\n", data[entities[1] - 1 :]):
        if b"ENDSEC" not in data[entities[1] :]:
            raise source.error(_CUT_OFF)
        data = data[: data.rindex(b"ENDSEC")] + b"ENDSEC\n0\nEOF\n"
        notices.append(Notice("file-repaired", "the end-of-file mark is missing, but the entities are complete"))
    return _NEEDS_MARKERS.sub(_with_markers, data)


def _with_markers(entity: re.Match[bytes]) -> bytes:
    """Give an entity the subclass markers that ezdxf insists on."""
    kind, subclass = entity[1], _SUBCLASS[entity[1]]
    if subclass in entity[2] and b"AcDbEntity" in entity[2]:
        return entity[0]
    lines = entity[2].split(b"\n")
    head, common, own = [], [], []
    for code, value in zip(map(bytes.strip, lines[::2]), lines[1::2], strict=False):
        if code in (b"5", b"330"):
            head += [code, value]
        elif code in _COMMON_CODES:
            common += [code, value]
        elif code not in (b"100", b"102"):
            own += [code, value]
    return b"\n".join([b"0", kind, *head, b"100", b"AcDbEntity", *common, b"100", subclass, *own, b""])
