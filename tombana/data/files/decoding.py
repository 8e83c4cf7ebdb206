"""Text in any encoding, as UTF-8."""

import codecs
import re
from itertools import pairwise

from tombana.data.notes import Notes, quote
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MIXED = phrase("UTF-8 with some cp1252")
_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøœùúûüß"
_FOREIGN = re.compile(
    f"[^\\x00-\\x7f{_LETTERS}{_LETTERS.upper()}’‘“”–—…°ºª«»€£©´\xa0]"
    f"|[^\\x00-\\x7f]{{4}}|[a-z][{_LETTERS[:-1].upper()}“]|[a-z][…—][a-z]|œ(?![uidUID])|£[a-z]{{2}}"
    "|[a-z][ºª][a-z]|»[a-z]|õ(?!e)|ñ(?![aeiouáéíóú])|ø\\w{0,20}[èíìáù]|[èíìáù]\\w{0,20}ø"
)
# A file from further east is in one language, so its letters come from one of these alphabets.
_EASTERN_PAGES = {
    ("cp1250", "iso8859_2"): ("ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž"),
    ("cp1254",): "âçğıİîöşûü",
    ("cp1257",): "ąčęėįšųūž āčēģīķļņšūž äõöüšž",
}
# Cyrillic, Greek and Asian words are all high bytes, where Latin ones have at most a few running.
_NOT_LATIN = re.compile(
    rb"[\x80-\xff]{5}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,}(?![A-Za-z\x80-\xff])"
)
# Latin text in UTF-16 has a zero in every other byte: most of the high bytes, but not most of all.
_MOSTLY_ZERO = 0.6
# Detection takes a bounded time. UTF-16 shows at once, but the first accent may be far down.
_HEAD_BYTES, _SEARCHED_BYTES, _SAMPLE_BYTES = 2000, 5_000_000, 100_000


def to_utf8(content: bytes, encoding: str | None, notes: Notes) -> bytes:
    """Decode `content` by `encoding`, or else by what the bytes themselves show."""
    name = encoding or _detect(content, notes)
    if name == _MIXED:
        content = _mend_stray_bytes(content)
    elif encoding or name != "utf-8":
        try:
            content = content.decode(name).encode()
        except LookupError:
            raise InputError(
                phrase(
                    "{encoding} is {name}, which is unknown; try utf-8, cp1252 or utf-16",
                    encoding=setting("encoding"),
                    name=quote(name),
                ),
                asks={"encoding": _fitting(content)},
            ) from None
        except ValueError:
            raise InputError(
                phrase(
                    "the file is not valid {name} text; name its encoding with {encoding}",
                    name=name,
                    encoding=setting("encoding"),
                ),
                asks={"encoding": _fitting(content)},
            ) from None
    if b"\x00" in content:
        raise InputError(
            phrase(
                "the file is not text, or is damaged; give a CSV, TSV, xlsx, xls, ods, JSON or "
                "Parquet file"
            )
        )
    content = content.removeprefix(codecs.BOM_UTF8)
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def _fitting(content: bytes) -> list[str]:
    """The usual encodings in which these bytes are text."""
    names = ("utf-8", *_WESTERN_PAGES, "cp1250", "cp1251", "utf-16")
    return [
        name
        for name in names
        if "\n" in (text := _decoded(content, name) or "") and "\0" not in text
    ]


def _detect(content: bytes, notes: Notes) -> str:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    head = content[:_HEAD_BYTES]
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > _MOSTLY_ZERO * len(high) and head.count(0) < _MOSTLY_ZERO * len(head):
            return name
    if content.isascii() or b"\x00" in head or _decoded(content, "utf-8") is not None:
        return "utf-8"
    name, *others = [_MIXED] if _is_mostly_utf8(content) else _code_pages(content)
    if others:
        notes.repairs.append(
            phrase(
                "the text is not UTF-8, and was read as {name}; if names look wrong, give "
                "{encoding}",
                name=name,
                encoding=setting("encoding", others[0]),
            )
        )
    else:
        notes.decisions.append(
            phrase(
                "the text is not UTF-8, and was read as {name} ({encoding})",
                name=name,
                encoding=setting("encoding"),
            )
        )
    return name


def _is_mostly_utf8(content: bytes) -> bool:
    text = content[:_SEARCHED_BYTES].decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray >= stray


def _mend_stray_bytes(content: bytes) -> bytes:
    """Read as cp1252 only the bytes that are not UTF-8, as after edits in two programs."""

    def as_cp1252(match: re.Match[str]) -> str:
        return match[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]+", as_cp1252, content.decode(errors="surrogateescape")).encode()


def _code_pages(content: bytes) -> list[str]:
    """The likeliest code pages. The choice can change the spelling of a name, never a number."""
    # Statistical detectors are poor on a few accents among many digits, the commonest case.
    lines = (line for line in content[:_SEARCHED_BYTES].splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE_BYTES]
    western = [
        name
        for name in _WESTERN_PAGES
        if (text := _decoded(sample, name)) is not None and not _FOREIGN.search(text)
    ]
    if "cp1252" in western:
        return ["cp1252"]
    latin = not _NOT_LATIN.search(sample)

    def doubt(name: str) -> tuple[bool, int]:
        text = sample.decode(name)
        initials = re.findall(r"\b[^\W\x00-\x7f]", text)
        return text != _decoded(sample, "cp1252"), sum(map(str.islower, initials))

    if fitting := western[:1] + (_eastern_pages(sample) if latin else []):
        return sorted(fitting, key=doubt)
    from charset_normalizer import from_bytes

    names = b" ".join(dict.fromkeys(re.findall(rb"[^\d,;\t\n]+", sample)))
    best = from_bytes(names, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best()
    if latin and (not best or _is_latin_with_accents(sample)):
        return [name for name in ("cp1252", "cp1250") if _decoded(content, name)] or ["latin-1"]
    guess = best.encoding if best and _decoded(content, best.encoding) else "latin-1"
    # A few names give the detector little to go on, so its guess is never the only one.
    return [guess, "gbk" if guess == "cp1251" else "cp1251"]


def _is_latin_with_accents(sample: bytes) -> bool:
    """Whether high bytes stand inside words of plain letters, as an Asian script's would not."""
    return bool(re.search(rb"[A-Za-z]{3}[\x80-\xff]|[\x80-\xff][a-z]{3}", sample))


def _eastern_pages(sample: bytes) -> list[str]:
    """The pages under which every accent belongs to one language, if they give different text."""
    readings: dict[str, str] = {}
    for names, alphabets in _EASTERN_PAGES.items():
        for name in names:
            text = _decoded(sample, name)
            if text is None or any(
                a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(text)
            ):
                continue
            letters = {letter for letter in text if not letter.isascii()} - set("’‘“”„–—…°\xa0")
            if any(letters <= set(each + each.upper()) for each in alphabets.split()):
                readings.setdefault(text, name)
    return list(readings.values())


def _decoded(content: bytes, name: str) -> str | None:
    try:
        return content.decode(name)
    except UnicodeError:
        return None
