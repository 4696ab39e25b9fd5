"""Bytes that are not UTF-8 are taken as Windows-1252, one by one, so that one odd letter cannot change the rest."""

import codecs
import re
from typing import Any

UPPER, LOWER = "À-ÖØ-ÞŠŒŽ", "ß-öø-ÿšœž"
HIGH = "[^\\x00-\\x7f\\xa0‘’“”«»–—…®™•§]"  # beyond ASCII, and not a mark that may stand beside anything
# What no Western word holds, but Chinese, Japanese, Korean, Cyrillic, DOS or Macintosh text does when it is misread.
UNLIKELY = re.compile(
    f"[ƒˆ˜‚„†‡‰‹›¤¥¦¨¬¯¸Ÿ]|\\w“|[a-z{LOWER}][{UPPER}]|{HIGH}{{3}}|^[^A-Za-z]*{HIGH}{{2}}[^A-Za-z]*$"
    f"|(?={HIGH}{{2}})(?![{UPPER}{LOWER}]{{2}})|[A-Za-z]{HIGH}(?<![{UPPER}{LOWER}´·])[a-z]"
)
LONGEST_WORD = 40
WORD_END = re.compile(rb"[\x00-\x2f\x3a-\x3f]")


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _as_cp1252_if_likely(error: Any) -> tuple[str, int]:
    before = WORD_END.split(error.object[max(error.start - LONGEST_WORD, 0) : error.start])[-1]
    after = WORD_END.split(error.object[error.start : error.start + LONGEST_WORD])[0]
    return ("\ufffd", error.end) if UNLIKELY.search((before + after).decode("cp1252", "replace")) else _as_cp1252(error)


codecs.register_error("as_cp1252", _as_cp1252)
codecs.register_error("as_cp1252_if_likely", _as_cp1252_if_likely)


def as_utf8(chunk: bytes, *, wary: bool) -> bytes:
    """If `wary`, a word that seems to be in some other code page gets U+FFFD, for the caller to refuse."""
    if chunk.isascii():
        return chunk
    return chunk.decode("utf-8", "as_cp1252_if_likely" if wary else "as_cp1252").replace("\ufeff", "").encode()
