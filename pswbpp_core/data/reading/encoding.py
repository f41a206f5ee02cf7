"""A file's text to Unicode, whatever its encoding."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from charset_normalizer import from_bytes

from pswbpp_core.data.reading.formats import GIVE
from pswbpp_core.errors import InputError, Notice, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950", "cp1252"]
# The accented letters of each code page's languages. A tie goes to the earlier page.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûü", "áéíóúñü¿¡", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıi\u0307öşüâ",),
    "mac-roman": ("äöüßé", "àâçéèêëîïôœùûü", "áéíóúñü"),  # Excel for the Mac
    "cp850": ("äöüßé", "àâçéèêëîïôùûü", "áéíóúñü"),  # Excel's "CSV (MS-DOS)"
}
_SIGNS = "\xa0µ°±²³¹×·–—‘’“”…€£§®™©ºª«»½"
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_HIGH_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7b\x80-\xff]{0,60}")
_HIGH = re.compile(rb"[\x80-\xff]")
_SAMPLE = 2**16
_SET_IT = 'set the encoding (read option "encoding")'


def to_utf8(content: bytes, name: str, encoding: str | None) -> tuple[bytes, str, tuple[Notice, ...]]:
    """The text in UTF-8 without a byte-order mark, the encoding that it had, and a notice if that is a guess."""
    if encoding is not None:
        check_known(encoding)
    # A byte-order mark is a fact about the file, so it outranks the option.
    known = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding) or _bare_utf16(content)
    if known is None:
        _refuse_binary(content, name)
    valid = known in (None, "utf-8") and _is_utf8(content)
    used = known or ("utf-8" if valid else _code_page(content, name))
    if valid:
        content = content.removeprefix(codecs.BOM_UTF8)
    else:
        try:
            content = content.decode(used).lstrip("\ufeff").encode()
        except UnicodeError as error:
            before = content[: getattr(error, "start", 0)]
            line = max(before.count(b"\n"), before.count(b"\r")) + 1
            raise InputError(
                f"Line {line} of {quote(name)} is not valid {used} text. Save the file as UTF-8, or {_SET_IT}."
            ) from None
    _refuse_binary(content, name)
    return content, used, () if known or used == "utf-8" else (guessed(name, used),)


class Decoder:
    """Decodes the strings of a binary file, in the encoding given or else the one that `strings` suggest."""

    def __init__(self, name: str, encoding: str | None, strings: Iterable[bytes]) -> None:
        self.name, self.given = name, encoding
        if encoding is not None:
            check_known(encoding)
        self.codec = encoding or _likeliest([text for text in strings if not text.isascii()], name)
        self.is_guess = encoding is None and self.codec != "utf-8"
        self.used = self.codec if encoding or self.is_guess else None

    def __call__(self, text: bytes) -> str:
        # A field of fixed width may end within a character, so the end is not taken as final.
        decoder = codecs.getincrementaldecoder(self.codec)("strict" if self.given else "backslashreplace")
        try:
            return decoder.decode(text)
        except UnicodeError:
            raise InputError(
                f'The text in {quote(self.name)} is not valid {self.codec}. Change the read option "encoding".'
            ) from None


def _likeliest(strings: list[bytes], name: str) -> str:
    """Never refuses, as the text may be in columns that nobody uses."""
    with suppress(UnicodeDecodeError):
        complete = "".join(codecs.getincrementaldecoder("utf-8")().decode(text) for text in strings)
        if not strings or not complete.isascii():  # a lone last byte, as in Café, is no sign of UTF-8
            return "utf-8"
    longest = max(map(len, strings))
    for sample in (strings, [text for text in strings if len(text) < longest]):  # the longest may have been cut
        with suppress(InputError):
            if sample:
                return _code_page(b"\n".join(sample), name)
    return "cp1252"


def guessed(name: str, encoding: str) -> Notice:
    return Notice(
        "encoding_guessed",
        f"{quote(name)} is not UTF-8, and was read as {encoding}. If names or labels look wrong, {_SET_IT}.",
    )


def check_known(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f'The encoding {quote(encoding)} is unknown. Give a name such as "utf-8", "utf-16" or "cp1252" '
            '(read option "encoding").'
        ) from None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _bare_utf16(content: bytes) -> str | None:
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(content: bytes, name: str) -> None:
    sample = content[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > len(sample) / 100 or sample.count(0) > len(sample) / 2:
        raise InputError(f"{quote(name)} is a binary file, not a table. {GIVE}")


def _oddities(sample: bytes, page: str) -> int:
    """How much of the text, read in a Latin code page, no one language would write."""
    text = sample.decode(page, "replace")
    signs = len(re.findall(r"(?<=[^\W\d])[²³¹°±£¥§](?=[a-z])", text))  # as in P³eæ, which is Płeć
    foreign = re.sub(f"[\0-\x7f{_SIGNS}]", "", text).lower()
    strangers = min(sum(letter not in alphabet for letter in foreign) for alphabet in _ALPHABETS[page])
    return signs + strangers + _odd_capitals(text)


def _odd_capitals(text: str) -> int:
    """Words with an accented or foreign capital inside, as in MŠnnlich."""
    words = (word for word in re.findall(r"[^\W\d_]+", text) if not word.isupper())
    return sum(any(letter.isupper() and not letter.isascii() for letter in word[1:]) for word in words)


def _code_page(content: bytes, name: str) -> str:
    first = _HIGH.search(content)
    start = max(first.start() - 30, 0) if first else 0
    found = islice(_HIGH_WORD.finditer(content, start, start + 16 * _SAMPLE), 5000)
    words = [match.group() for match in found]
    if sum(map(_is_utf8, words)) > len(words) / 2:
        return "utf-8"  # with a few foreign bytes, whose line the caller names; a code page would garble the rest
    distinct = list(dict.fromkeys(words))
    # Detectors are unsure on a few short words, where Western text is easy to tell: its accents come singly.
    runs = sum(bool(re.search(rb"[\x80-\xff]{3}|^[\x80-\xff]{2}$|[\x81-\x83][\x40-\xff]", word)) for word in distinct)
    sample = b" ".join(distinct)
    candidates = sorted(_ALPHABETS, key=lambda page: _oddities(sample, page))
    if runs > len(distinct) / 4 and _oddities(sample, candidates[0]) + (2 * len(_HIGH.findall(sample)) > len(sample)):
        matches = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5)
        # Chinese and Russian bytes are valid Korean too, but then come out as Hanja, which Korean tables lack.
        hanja = re.search("[\u4e00-\u9fff\uf900-\ufaff]", sample.decode("cp949", "ignore"))
        candidates = [match.encoding for match in matches if not (hanja and match.encoding == "cp949")]
        candidates.sort(key=lambda page: _odd_capitals(sample.decode(page, "ignore")))
    else:
        candidates = [page for page in candidates if page in ("cp1252", "cp1250") or not _oddities(sample, page)]
    for candidate in candidates:
        try:
            content.decode(candidate)
        except UnicodeDecodeError:
            continue
        return candidate
    raise InputError(f"The encoding of {quote(name)} could not be told. Save the file as UTF-8, or {_SET_IT}.")
