"""Bytes that are not UTF-8 are taken as Windows-1252, one by one, so that one odd letter cannot change the rest."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

UPPER, LOWER = "À-ÖØ-ÞŠŒŽ", "ß-öø-ÿšœž"
HIGH = "[^\\x00-\\x7f\\xa0‘’“”«»–—…®™©•§\\xad]"  # beyond ASCII, and not a mark that may stand beside anything
# What no Western word holds, but Chinese, Japanese, Korean, Cyrillic, DOS or Macintosh text does when it is misread.
UNLIKELY = re.compile(
    f"[ƒˆ˜‚„†‡‰‹›¤¥¦¨¬¯¸Ÿ]|\\w“|[a-z{LOWER}][{UPPER}]|{HIGH}{{3}}|^[^A-Za-z]*{HIGH}{{2}}[^A-Za-z]*$"
    f"|(?={HIGH}{{2}})(?![{UPPER}{LOWER}]{{2}})|[A-Za-z]{HIGH}(?<![{UPPER}{LOWER}´·])[a-z]"
)
GUESSED = "\ufdd0"  # which Unicode keeps for a program's own use
LONGEST_WORD = 40
BETWEEN_WORDS = re.compile(r'[\s,;|"]')
WORD_END = re.compile(rb"[\x00-\x2f\x3a-\x3f]")


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _as_cp1252_if_likely(error: Any) -> tuple[str, int]:
    before = WORD_END.split(error.object[max(error.start - LONGEST_WORD, 0) : error.start])[-1]
    after = WORD_END.split(error.object[error.start : error.start + LONGEST_WORD])[0]
    unlikely = UNLIKELY.search((before + after).decode("cp1252", "replace"))
    return "\ufffd" if unlikely else _as_cp1252(error)[0] + GUESSED, error.end


codecs.register_error("as_cp1252", _as_cp1252)
codecs.register_error("as_cp1252_if_likely", _as_cp1252_if_likely)


def as_utf8(chunk: bytes, *, wary: bool) -> bytes:
    """If `wary`, pass the text to `report_guesses`. An unlikely word then gets U+FFFD, for the caller to refuse."""
    if chunk.isascii():
        return chunk
    return chunk.decode("utf-8", "as_cp1252_if_likely" if wary else "as_cp1252").replace("\ufeff", "").encode()


def report_guesses(text: str) -> tuple[str, list[str]]:
    """The text, and a warning with the first word that was guessed at: another code page may give a likely one too."""
    if (at := text.find(GUESSED)) < 0:
        return text, []
    before = BETWEEN_WORDS.split(text[max(at - LONGEST_WORD, 0) : at])[-1]
    after = BETWEEN_WORDS.split(text[at : at + LONGEST_WORD])[0]
    word = (before + after).replace(GUESSED, "")
    line = text.count("\n", 0, at) + 1
    warning = f"line {line}: the file is read as Windows-1252. If {word!r} is misspelled, save it as UTF-8"
    return text.replace(GUESSED, ""), [warning]


def name_of(path: Path) -> str:
    """A file's name as text that a database takes, whatever bytes the system has for it."""
    return as_utf8(os.fsencode(path.name), wary=False).decode()
