"""Bytes → a tree of elements whose expansion is finite and affordable. Nothing that the file names is opened."""

import gzip
import io
import re
import zlib
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from cutroute import text
from cutroute.readers.source import DEEPEST_BLOCKS, MOST_BYTES, MOST_ENTITIES, MOST_SEGMENTS, Source, is_own_picture

INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_SVG, _XLINK = "http://www.w3.org/2000/svg}", "{http://www.w3.org/1999/xlink}"
_MOST_FROM_ENTITIES = 50_000_000  # characters
_TOO_DEEP = f"groups and references are nested over {DEEPEST_BLOCKS} deep, which is the limit; ungroup them"


class Document(NamedTuple):
    """SVG's own tags have no namespace here."""

    root: Element
    by_id: dict[str, Element]
    handles: dict[Element, str]
    comments: str  # those at the top level, where programs sign their work

    def target(self, element: Element) -> Element | None:
        link = link_of(element)
        return self.by_id.get(link[1:]) if link.startswith("#") else None


def link_of(element: Element) -> str:
    return (element.get("href") or element.get(f"{_XLINK}href") or "").strip()


def open_document(source: Source) -> Document:
    content = _unpacked(source)
    if is_own_picture(content.data):
        raise source.error("this is a picture that cutroute drew, not a drawing; name the drawing itself")
    declared = re.search(rb"<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", content.data[:1000])
    root, comments = _parsed(source, content.text([declared[1].decode() if declared else "cp1252"]).lstrip().encode())
    if root.tag != "svg":
        raise source.error("this is XML, but not SVG; export the drawing as plain SVG")
    by_id, handles, taken = dict[str, Element](), dict[Element, str](), set[str]()
    for number, element in enumerate(root.iter(), 1):
        name = element.get("id", "")
        by_id.setdefault(name, element)
        is_usable = re.fullmatch(r"[^\W\d][\w-]*", name) and name.casefold() not in taken
        handles[element] = name if is_usable else str(number)
        taken.add(name.casefold())
    by_id.pop("", None)
    document = Document(root, by_id, handles, comments)
    _check_expansion(source, document)
    return document


def _unpacked(source: Source) -> Source:
    if not source.data.startswith(b"\x1f\x8b"):
        return source
    try:
        with gzip.open(io.BytesIO(source.data)) as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise source.error("the compressed file is cut off or damaged; save it again") from None
    if len(data) > MOST_BYTES:
        raise source.error(f"it unpacks to over the limit of {text.size(MOST_BYTES)}; export one sheet a file")
    return Source(source.name, data)


def _parsed(source: Source, content: bytes) -> tuple[Element, str]:
    parser, builder, comments = expat.ParserCreate("utf-8", "}"), TreeBuilder(), list[str]()
    depth = count = 0
    references = content.count(b"&")

    def named(name: str) -> str:
        return name.removeprefix(_SVG) if name.startswith(_SVG) or "}" not in name else "{" + name

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > DEEPEST_BLOCKS or count > MOST_ENTITIES:
            raise source.error(_TOO_DEEP if depth > DEEPEST_BLOCKS else _too_large(f"{MOST_ENTITIES:,} elements"))
        builder.start(named(name), {named(key): value for key, value in attributes.items()})

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(named(name))

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        """Illustrator declares entities of plain text. Only those that hold others can grow without end."""
        is_nested = is_parameter or re.search(r"&(?!(#|amp;|lt;|gt;|quot;|apos;))", value or "")
        if is_nested or len(value or "") * references > _MOST_FROM_ENTITIES:
            raise source.error(f"the XML entity {name!r} may expand without end; export the drawing as plain SVG")

    def refuse_to_fetch(*_: object) -> int:
        raise source.error("it includes another file, which is never opened; export the drawing as plain SVG")

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.EntityDeclHandler, parser.ExternalEntityRefHandler = declare, refuse_to_fetch
    parser.CommentHandler = lambda comment: comments.append(comment) if depth <= 1 else None
    try:
        parser.Parse(content, True)
    except expat.ExpatError as fault:
        is_cut_off = count and b"</svg" not in content[-200:]
        cause = "is cut off" if is_cut_off else f"is not sound XML ({expat.ErrorString(fault.code)})"
        raise source.error(f"the SVG {cause} at line {fault.lineno}; save or export it again") from None
    return builder.close(), " ".join(comments)


def _too_large(limit: str) -> str:
    return f"the drawing expands to over {limit}, which is the limit; export one sheet a file"


def _check_expansion(source: Source, document: Document) -> None:
    """Count what the references expand to, without expanding them."""
    known: dict[Element, tuple[int, int, int]] = {}

    def measure(element: Element, within: tuple[Element, ...]) -> tuple[int, int, int]:
        if element in within:
            raise source.error(f"element {document.handles[element]!r} uses itself; remove that reference")
        if len(within) >= DEEPEST_BLOCKS:
            raise source.error(_TOO_DEEP)
        if element not in known:
            target = document.target(element) if element.tag == "use" else None
            inner = [measure(child, (*within, element)) for child in (element if target is None else [target])]
            elements, characters, depths = zip(
                (1, len(element.get("d") or element.get("points", "")), 0), *inner, strict=True
            )
            known[element] = sum(elements), sum(characters), max(depths) + 1
        return known[element]

    elements, characters, depth = measure(document.root, ())
    if depth > DEEPEST_BLOCKS:
        raise source.error(_TOO_DEEP)
    if elements > MOST_ENTITIES or characters > 10 * MOST_SEGMENTS:
        raise source.error(
            _too_large(f"{MOST_ENTITIES:,} elements" if elements > MOST_ENTITIES else f"{MOST_SEGMENTS:,} vertices")
        )
