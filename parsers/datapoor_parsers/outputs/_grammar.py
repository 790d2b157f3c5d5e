"""Applying a Lark grammar to the lines of a file, with errors that name the file's own line."""

import functools
from collections.abc import Iterable, Sequence

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from datapoor_parsers.outputs._text import Line


@functools.cache
def _parser(grammar: str) -> Lark:
    return Lark(grammar, parser="lalr", maybe_placeholders=False)


def parse(grammar: str, lines: Sequence[Line], kind: str) -> Tree[Token]:
    try:
        return _parser(grammar).parse("".join(f"{line.text}\n" for line in lines))
    except UnexpectedInput as error:
        names = getattr(error, "accepts", None) or getattr(error, "allowed", None) or ()
        wanted = _in_words(_parser(grammar), names)
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            raise lines[-1].error(f"the file ends here, before {wanted}: it is cut short or not {kind}.") from None
        raise lines[error.line - 1].unexpected(f"{wanted}, as in {kind}") from None


def _in_words(parser: Lark, terminals: Iterable[str]) -> str:
    """A fixed label stands for itself, and a pattern for its name: `ROWS_OF_NUMBERS` is 'rows of numbers'."""
    patterns = {terminal.name: terminal.pattern for terminal in parser.terminals}
    words = {
        repr(patterns[name].value.strip(" :\n"))
        if patterns[name].type == "str"
        else name.strip("_").replace("_", " ").lower()
        for name in terminals
        if name in patterns
    }
    return " or ".join(sorted(words)) or "the end of the file"


def lines_of(tree: Tree[Token], lines: Sequence[Line]) -> list[Line]:
    """The text that a rule has kept, in pieces of at most a line."""
    return [
        lines[(token.line or 1) - 1 + offset].holding(text.strip())
        for token in tree.scan_values(lambda value: isinstance(value, Token))
        for offset, text in enumerate(token.removesuffix("\n").split("\n"))
    ]
