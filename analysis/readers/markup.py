"""XML, read as a stream of records within limits, without namespaces, entities or a document type."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.source import Source


@dataclass(slots=True)
class Node:
    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def all(self, tag: str) -> Iterator["Node"]:
        """The elements of this name below this one, at any depth."""
        for child in self.children:
            if child.tag == tag:
                yield child
            else:
                yield from child.all(tag)

    def find(self, *path: str) -> "Node | None":
        node = next(self.all(path[0]), None)
        return node.find(*path[1:]) if node and path[1:] else node

    def value(self, *path: str) -> str:
        node = self.find(*path)
        return node.text.strip() if node else ""


class _Builder:
    def __init__(self, tags: Sequence[str]) -> None:
        self.tags, self.held = tags, 0
        self.open: list[tuple[Node, int]] = [(Node("", 0, {}), 0)]
        self.finished: list[Node] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler, self.parser.StartDoctypeDeclHandler = self._text, self._refuse

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.open.append(
            (Node(name.rpartition(":")[2], self.parser.CurrentLineNumber, attributes), self.held)
        )
        self.held += 1
        if len(self.open) > limits.MAX_XML_DEPTH or self.held > limits.MAX_XML_ELEMENTS_HELD:
            fix = "Check that it is the right file."
            limits.check(len(self.open) - 1, limits.MAX_XML_DEPTH, "levels of XML nesting", fix)
            limits.check(self.held, limits.MAX_XML_ELEMENTS_HELD, "XML elements that are not readings", fix)

    def _end(self, _name: str) -> None:
        node, held_before = self.open.pop()
        if node.tag in self.tags:
            self.finished.append(node)
            self.held = held_before if node.tag == self.tags[0] else self.held
        else:
            self.open[-1][0].children.append(node)

    def _text(self, text: str) -> None:
        node = self.open[-1][0]
        if len(node.text) < 1000 and not text.isspace():
            node.text += text

    def _refuse(self, *_declaration: Any) -> None:
        raise InputError("The XML declares a document type or entities, which are not allowed. Remove them.")


def records(source: Source, tags: Sequence[str]) -> Iterator[Node]:
    """Each element with one of these names as it closes, less any such elements inside it; then the rest.

    The first name is that of the bulk records, which the caller does not keep.
    """
    limits.check_size(source.size_bytes, limits.MAX_XML_BYTES, "for XML")
    builder, begun = _Builder(tags), False
    try:
        with source.stream() as stream:
            while text := stream.read(1 << 20):
                text = text if begun else text.lstrip("\ufeff \t\n")
                begun = begun or bool(text)
                builder.parser.Parse(text, False)
                yield from builder.finished
                builder.finished.clear()
        builder.parser.Parse("", True)
    except expat.ExpatError as error:
        raise InputError(f"The XML is broken or cut short ({error}). Download it again.") from error
    yield from builder.finished
    yield builder.open[0][0]
