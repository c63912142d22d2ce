"""Text that is no Unicode, in one of Windows' older code pages. Nothing in such a file says which.

charset-normalizer needs far more text than a few labels, and takes 'Füße' for Korean.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from edge.text import decode_text, encoding_of

_WESTERN = "cp1252"
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257")
_COMMONEST_LETTERS = {  # of Russian, Greek, Hebrew and Arabic
    "cp1251": "оеаинтсрвлкмдпуяыг",
    "cp1253": "αοετινσρκπμυλςάέίόή",
    "cp1255": "יוהלמרתאבשנםעד",
    "cp1256": "اليمونرتبةعدسف",
}
# The bytes that lead the everyday characters of Japanese, Chinese and Korean.
_COMMON_LEADS = {"cp932": range(0x82, 0x98), "cp936": range(0xB0, 0xD8), "cp949": range(0xB0, 0xC9)}
_PAGES = (*_LATIN, *_COMMONEST_LETTERS, *_COMMON_LEADS, "cp950", "cp874")
_PROBED_WORDS = 200


class Decoder:
    """For the pieces of one file. The first that is no UTF-8 settles the code page, with a note if that is a guess."""

    def __init__(self, name: str, note: Callable[[str], None]) -> None:
        self._name, self._note = name, note
        self._page = _WESTERN
        self._settled = False

    def text(self, data: bytes) -> str:
        """A whole file, with plain newlines."""
        return decode_text(data if encoding_of(data) else self.as_utf8(data))

    def as_utf8(self, data: bytes) -> bytes:
        """Western text stays as it is, since `decode_as` reads that even where it is mixed with UTF-8."""
        if data.isascii() or _fits(data, "utf-8"):
            return data
        if not self._settled:
            self._settle(data)
        return data if self._page == _WESTERN else data.decode(self._page, "replace").encode()

    def _settle(self, data: bytes) -> None:
        pieces = dict.fromkeys(re.split(rb"[\x00-\x3f]+", data))
        words = [word for word in pieces if not _fits(word, "utf-8")][:_PROBED_WORDS]
        sample = b" ".join(words)
        if len({sample.decode(page, "replace") for page in _LATIN}) == 1 and not _is_foreign(words):
            return  # such as µV or Füße
        self._page, self._settled = _likeliest_page(sample) if _is_foreign(words) else _WESTERN, True
        self._note(
            f"{self._name} is not in Unicode. It is read in the Windows code page {self._page[2:]}, which gives "
            f"'{sample.decode(self._page, 'replace')[:40]}'. If that is wrong, save it as UTF-8."
        )


def other_readings(text: str) -> Iterator[str]:
    """What the text would read as, had it been saved in one code page and read in another."""
    for saved in _PAGES:
        with suppress(UnicodeEncodeError):
            data = text.encode(saved)
            yield from (data.decode(read, "replace") for read in _PAGES)


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_foreign(words: list[bytes]) -> bool:
    """In a Latin alphabet, most letters of a word are ASCII."""
    letters = b"".join(word for word in words if sum(byte > 127 for byte in word) > 1)
    return len(letters) > 2 and sum(byte > 127 for byte in letters) > 0.65 * len(letters)


def _likeliest_page(sample: bytes) -> str:
    def commonness(page: str) -> float:
        letters = [letter for letter in sample.decode(page).lower() if not letter.isascii()]
        if page in _COMMON_LEADS:
            leads = [letter.encode(page, "replace")[0] for letter in letters]
            return sum(lead in _COMMON_LEADS[page] for lead in leads) / len(letters)
        return sum(letter in _COMMONEST_LETTERS[page] for letter in letters) / len(letters)

    fitting = [page for page in (*_COMMONEST_LETTERS, *_COMMON_LEADS) if _fits(sample, page)]
    # Russian is by far the commonest of these, so it wins a close call.
    return max(fitting, key=lambda page: commonness(page) + 0.15 * (page == "cp1251"), default=_WESTERN)
