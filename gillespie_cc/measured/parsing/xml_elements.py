"""The elements of an XML file, read as a stream. Entities are refused."""

import re
from collections.abc import Callable
from xml.parsers import expat

from ...errors import InputError
from .input_file import BLOCK_BYTES, InputFile
from .limits import reading

_START = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|[A-Za-z_][\w:.-]*(\s+[\w:.-]+\s*=|>\s*<))")
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.DOTALL)
_ELEMENT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s/>]")
_MAX_DEPTH = 100
_MAX_TAG_BYTES = 2**25  # expat holds a tag in memory, and scans it again with each further block


def root_element(file: InputFile) -> str | None:
    """Its name; "" for XML whose first bytes do not show it, and None for another format."""
    head = file.unpacked_head
    is_utf16 = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = head.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")
    if not _START.match(text):
        return None
    text = _COMMENT.sub("", text)
    if "<!ENTITY" in text:
        raise entity_error(file.path)
    match = _ELEMENT.search(text)
    return match[1] if match else ""


def entity_error(where: object) -> InputError:
    return InputError(
        f"{where}: declares XML entities or a document type, which are refused because they can "
        "read other files or expand without limit; remove the DOCTYPE, or save the file again."
    )


def visit_elements(
    file: InputFile, kind: str, visit: Callable[[str, str, dict[str, str], int], None]
) -> None:
    """Call `visit` with each element's parent's name, its own, its attributes and its line."""
    parser, ancestors = expat.ParserCreate(), [""]

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(ancestors) > _MAX_DEPTH:
            raise ValueError("its elements are nested too deeply")
        visit(ancestors[-1], name, attributes, parser.CurrentLineNumber)
        ancestors.append(name)

    def refuse(*_: object) -> None:
        raise entity_error(file.path)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: ancestors.pop()
    parser.StartDoctypeDeclHandler = refuse  # entities can be declared nowhere else
    with reading(file.path, kind), file.open_unpacked() as stream:
        while block := stream.read(BLOCK_BYTES):
            parser.Parse(block, False)
            if stream.tell() - parser.CurrentByteIndex > _MAX_TAG_BYTES:
                raise ValueError(f"the tag in line {parser.CurrentLineNumber} does not end")
        parser.Parse(b"", True)
