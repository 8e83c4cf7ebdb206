"""What has been chosen on the page, and the options of ``tombana report`` that it stands for."""

import os
import re
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Source
from tombana.cli.triangles import Editions
from tombana.errors import InputError
from tombana.models.diseases.catalogue import catalogue
from tombana.translation import phrase

_LONGEST_NAME = 200  # bytes, of the 255 that file systems allow
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"|?*]' if os.name == "nt" else r"[\x00-\x1f]")


@dataclass(frozen=True, eq=False)
class Upload:
    """A file from the browser. It is kept in memory, and on disk only while it is worked on."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def named(cls, name: str, content: bytes) -> Self:
        """With as much of the name as this system takes for one part of a path.

        Examples
        --------
        >>> Upload.named("../mars/données.csv", b"").name, Upload.named("..", b"").name
        ('données.csv', 'upload')
        """
        name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", name)[-1]).rstrip(". ")
        return cls(name.encode()[-_LONGEST_NAME:].decode(errors="ignore") or "upload", content)


@dataclass(frozen=True)
class Data:
    """An upload or an example's name, and the answers that say how to read it.

    An answer is a keyword of `Source` or `Editions` and a value. Only ``where`` can repeat.
    """

    origin: Upload | str
    answers: tuple[tuple[str, Any], ...] = ()

    def answered(self, keyword: str, value: Any) -> Self:
        """With this answer in place of an earlier one. None leaves the matter to the reader."""
        kept = [each for each in self.answers if _matter(*each) != _matter(keyword, value)]
        return replace(self, answers=(*kept, *([] if value is None else [(keyword, value)])))

    def without(self, answer: tuple[str, Any]) -> Self:
        """With this answer undone."""
        return replace(self, answers=tuple(each for each in self.answers if each != answer))

    def options(self, folder: Path) -> tuple[Source, Editions]:
        """The options that read it. An upload is first put in `folder`."""
        given: dict[str, Any] = dict(self.answers)
        for keyword in {"region", "where"} & given.keys():
            given[keyword] = [value for key, value in self.answers if key == keyword]
        if isinstance(self.origin, Upload):
            path = folder / "upload" / self.origin.name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(self.origin.content)
            given["file"] = str(path)
        else:
            given["example"] = self.origin
        reports = {each.name: given.pop(each.name, None) for each in fields(Editions)}
        return Source(**given), Editions(**reports)


def _matter(keyword: str, value: object) -> tuple[str, str]:
    """What an answer settles: a condition settles only its own column."""
    return keyword, str(value).partition("=")[0] if keyword == "where" else ""


OWN_INTERVAL = "own"
"""In place of a disease's name, where the user gives the serial interval."""


@dataclass(frozen=True)
class Form:
    """The other choices, as they were typed."""

    disease: str = ""
    si_mean: str = ""
    si_sd: str = ""
    last_days: str = ""
    title: str = ""

    @property
    def needs_interval(self) -> bool:
        """Whether the serial interval has to be typed in, as none is published."""
        return bool(self.disease) and self.disease not in with_an_interval()

    def interval(self, data: Data) -> Interval:
        """An example brings its own. For an upload, no disease is assumed."""
        if not self.disease and isinstance(data.origin, Upload):
            raise InputError(phrase("choose a disease, or give the serial interval"))
        if not self.needs_interval:
            return Interval(disease=self.disease or None)
        try:
            mean, sd = (float(text.replace(",", ".")) for text in (self.si_mean, self.si_sd))
        except ValueError:
            raise InputError(
                phrase("give the serial interval's mean and standard deviation, in days")
            ) from None
        known = self.disease in set(catalogue()["disease"])
        return Interval(mean, sd, disease=self.disease if known else None)

    def method(self) -> Method:
        """The estimate is left to the report, which takes the one that suits."""
        return Method(
            complete=self.last_days == "complete", unfinished=self.last_days == "unfinished"
        )


def with_an_interval() -> set[str]:
    """The diseases whose serial interval is in the catalogue."""
    rows = catalogue()
    return set(rows["disease"][rows["quantity"] == "serial_interval"])
