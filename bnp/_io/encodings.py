"""From bytes to text: Unicode where the file shows it, and otherwise the likeliest code page."""

from __future__ import annotations

import codecs
import itertools
import re

from bnp._model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257", "iso8859-2", "mac-roman", "cp850")
_OTHER_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8-r", "cp866")
_EAST_ASIAN = ("cp932", "gb18030", "big5hkscs", "cp949", "euc_jis_2004")
_WEIGHTS = {_WESTERN: 1.3, "iso8859-2": 0.9, "mac-roman": 0.9, "cp850": 0.9, "koi8-r": 0.9}
"""A few names are little evidence, so how common a code page is counts too."""
_ODD = 0.2
_CLOSE_SECOND = 0.55
_FAR_SECOND = 0.1
"""One or two words in another script leave every code page open that can spell them."""
_SAMPLE_BYTES = 20_000
_MOST_STRAY_BYTES = 100_000
_WESTERN_PUNCTUATION = "\xa0\u2018\u2019“”–—…°€×".encode(_WESTERN)
_ASCII = bytes(range(128))


def decoded(data: bytes) -> tuple[str, InputError | None]:
    """The text, and the doubt about it if a second code page fits almost as well."""
    encoding = _unicode_form(data)
    try:
        return data.decode(encoding), None
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"the file is not valid {encoding.upper()} text") from None
    if b"\0" in data:
        raise InputError("this is not a text file")
    data = data.removeprefix(codecs.BOM_UTF8)
    sample = _sample(data)
    if _is_mostly_utf8(sample):
        return _with_stray_bytes(data), None
    best, *others = _code_pages(sample)
    return data.decode(best, errors="replace"), _doubt(data, best, others)


def _unicode_form(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 10, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _sample(data: bytes) -> bytes:
    """The first different lines that are not ASCII."""
    first = data.find(data.translate(None, _ASCII)[:1])
    part = data[max(0, first - 1000) : first + 1_000_000]
    lines = dict.fromkeys(line for line in part.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    whole = sample.rpartition(b"\n")[0] if len(sample) == _SAMPLE_BYTES else sample
    return (whole or sample) + b"\n"


def _is_mostly_utf8(sample: bytes) -> bool:
    """As after a row was added with another editor."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    faulty = [run for run in runs if "\ufffd" in run.decode(errors="replace")]
    short = all(run.decode(errors="replace").count("\ufffd") <= 2 for run in faulty)
    return short and 2 * len(faulty) <= len(runs)


def _with_stray_bytes(data: bytes) -> str:
    def western(stray: re.Match[str]) -> str:
        return bytes([ord(stray[0]) - 0xDC00]).decode(_WESTERN, errors="replace")

    text = data.decode(errors="surrogateescape")
    text, count = re.subn("[\udc80-\udcff]", western, text, count=_MOST_STRAY_BYTES)
    if count == _MOST_STRAY_BYTES:
        raise InputError("the file mixes UTF-8 with another encoding: save it as UTF-8")
    return text


def _code_pages(sample: bytes) -> list[str]:
    """The likeliest code page, and those that come close to it."""
    if not sample.translate(None, _ASCII + _WESTERN_PUNCTUATION):
        return [_WESTERN]
    # A word in another alphabet is a run of bytes beyond ASCII, and an accent is one or two.
    words = re.search(rb"[\x80-\xff]{3}", sample)
    if not words and not re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][@-~\x80-\xff]", sample):
        return [_WESTERN, "cp1251"]  # Single letters tell nothing.
    import chardet

    pages = [*_LATIN, *_EAST_ASIAN, *(_OTHER_ALPHABETS if words else ())]
    scores = {_WESTERN: 0.0}
    for found in chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=pages, compat_names=False
    ):
        if page := found["encoding"]:
            weight = _WEIGHTS.get(page, 1.0) * (_ODD if _looks_odd(sample, page) else 1.0)
            scores[page] = weight * found["confidence"]
    ranked = sorted(scores, key=lambda page: -scores[page])
    few_words = len(set(re.findall(rb"[\x80-\xff][@-\xff]{2,}", sample))) < 3
    close = _FAR_SECOND if few_words and ranked[0] not in _LATIN else _CLOSE_SECOND
    return [page for page in ranked if scores[page] >= close * scores[ranked[0]]]


def _looks_odd(sample: bytes, page: str) -> bool:
    """Control codes, parts of boxes, or an accented capital in the middle of a word."""
    text = sample.decode(page, errors="replace")
    pairs = (pair for pair in itertools.pairwise(text) if not pair[1].isascii())
    return bool(re.search("[\x80-\x9f\u0192\u2500-\u259f\ufffd]", text)) or any(
        first.islower() and second.isupper() for first, second in pairs
    )


def _doubt(data: bytes, best: str, others: list[str]) -> InputError | None:
    """The first word, outside comments, that another code page spells differently."""
    for number, line in enumerate(data[:_SAMPLE_BYTES].splitlines(), start=1):
        if line.isascii() or line.lstrip().startswith(b"#"):
            continue
        for word in re.split(rb'[\s,;"]+', line[:1000]):
            for other in others:
                ours, theirs = (word.decode(page, errors="replace") for page in (best, other))
                if ours != theirs:
                    return InputError(
                        f"the file is not UTF-8, and {ours[:40]!r} ({best}) may also be "
                        f"{theirs[:40]!r} ({other}). It is read as {best}: if that is wrong, "
                        "save it as UTF-8",
                        line=number,
                    )
    return None
