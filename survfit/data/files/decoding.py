"""Text in any encoding and with any line ends, as UTF-8 with line feeds."""

import codecs
import re

from survfit.data.files.source import Source, shown
from survfit.errors import DataError, SurvfitError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16's, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]|\x00\x00")
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac-roman",
    "cp932",
    "gbk",
    "cp949",
)

# A statistical detector guesses wildly from the few labels of a data file. So cp1252 is taken
# only if each character stands where a Western language puts it. The same bytes as Czech,
# Polish, Turkish or Cyrillic text land elsewhere: "Gdañsk", "Tøebíè", "Ìîñêâà".
_NOT_WESTERN = re.compile(
    r"""[^\x00-\x7f] (?<! [áâäàåçéêëíîïóôöúûüßÿœšèñãõìòùøæ\xa0°µ±€§©®™–—‘’“”„…«»·×ºª²³£½¼¾] )
    | ñ (?![aeiouáéíóú]) | ã (?![oe]|\b) | õ (?!e) | [ìòù] \B | \b è \B | è [aiouáí]
    | ø [aeiíá] | æ \b | ê [ct]\b | [£½¼¾ºª³] [a-z] | [a-z] [£½¼¾] | [a-z]{2} ³
    | [à-ÿ]{3} | \b [à-ÿ]{2} \b""",
    re.VERBOSE | re.IGNORECASE,
)
_NON_ASCII_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_UTF8_CHARACTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


def check_encoding(encoding: str) -> None:
    """Refuse a name that is not that of a text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise SurvfitError(
            f'encoding={encoding!r} is not known. Give a name such as "utf-8" or "cp1252".'
        ) from None


def to_utf8(source: Source, encoding: str | None) -> bytes:
    """The file's text as UTF-8, each line ended by a line feed."""
    content = source.content
    for mark, marked in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            content, encoding = content.removeprefix(mark), marked
            break
    encoding = encoding or _unmarked_utf16(content)
    if encoding is None and _CONTROL_BYTE.search(content, 0, 512):
        raise DataError(
            f"{source.name} is not text, nor in another format that survfit reads. Save the table "
            "as CSV, Excel or Parquet; if it is text, name its encoding with encoding=."
        )
    if encoding is not None or not content.isascii():
        content = _decode(source, content, encoding)
    content = _line_feeds(content.removesuffix(b"\x1a"))  # DOS's end-of-file mark
    if b"\0" in content:
        raise DataError(
            f"{source.at(_line(content, content.index(0)))} holds a NUL character, so the file "
            "may be damaged. Remove it, or export the data again."
        )
    return content if content.endswith(b"\n") else content + b"\n"


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(len(head) / 8, 4 * min(even, odd), 2):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode(source: Source, content: bytes, encoding: str | None) -> bytes:
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff").encode()
    except UnicodeError as error:
        position = getattr(error, "start", 0)
    if encoding is None:
        return _decode_western(source, _line_feeds(content))
    raise DataError(
        f"{source.at(_line(content, position))} is not valid {encoding}: it has the bytes "
        f"{content[position : position + 8]!r}. Name the right encoding with encoding=, or save "
        "the file again as UTF-8."
    )


def _decode_western(source: Source, content: bytes) -> bytes:
    for word in dict.fromkeys(_NON_ASCII_WORD.findall(content)):
        if _UTF8_CHARACTER.search(word) and _decodes(word, "utf-8"):
            text = content.decode(errors="replace")
            stray = text.index("\ufffd")
            line = text.count("\n", 0, stray) + 1
            raise DataError(
                f"{source.at(line)}: {shown(text[max(stray - 10, 0) : stray + 10])} is not UTF-8, "
                "though other text in the file seems to be. Type the marked character again, or "
                "name the encoding with encoding=."
            )
        if _NOT_WESTERN.search(word.decode("cp1252", errors="replace")):
            readings = ", ".join(
                f"{shown(word.decode(page))} in {page}"
                for page in _CODE_PAGES
                if _decodes(word, page)
            )
            raise DataError(
                f"{source.at(_line(content, content.index(word)))}: the file is not UTF-8, and "
                f"its code page cannot be told. A word there reads {readings}. Name the right "
                'one, as in encoding="cp1250", or save the file as UTF-8.'
            )
    return content.decode("cp1252").encode()


def _decodes(word: bytes, encoding: str) -> bool:
    return "\ufffd" not in word.decode(encoding, errors="replace")


def _line_feeds(content: bytes) -> bytes:
    if b"\r" not in content:
        return content
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _line(content: bytes, position: int) -> int:
    return _line_feeds(content[:position].replace(b"\0", b"")).count(b"\n") + 1
