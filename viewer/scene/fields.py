"""The bases of a scene's data: defaults for old pickles, checked fields, and versions."""

from collections.abc import Iterable
from dataclasses import MISSING, field, fields
from typing import Any, ClassVar, Protocol, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from viewer._util import validate
from viewer._util.validate import Array, Triple
from viewer.errors import ViewerError, suggestion

Given = TypeVar("Given", contravariant=True)
Kept = TypeVar("Kept", covariant=True)


class Converted(Protocol[Given, Kept]):
    """For type checkers: a field that is given one type, and reads back as another."""

    def __get__(self, instance: object, owner: object) -> Kept: ...

    def __set__(self, instance: object, value: Given) -> None: ...


# An `ArrayLike` may be text, as a colour may.
TripleField: TypeAlias = Converted[ArrayLike, Triple]
ArrayField: TypeAlias = Converted[ArrayLike, Array]
OptionalArrayField: TypeAlias = Converted[ArrayLike | None, Array | None]


class Stored:
    """Data that users pickle. A field that was added after the pickle was made gets its default."""

    def _defaults(self: Any) -> dict[str, Any]:
        """Those of a dataclass. Any other class gives the fields of an empty instance."""
        return {
            each.name: each.default if each.default_factory is MISSING else each.default_factory()
            for each in fields(self)
            if each.default is not MISSING or each.default_factory is not MISSING
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(self._defaults() | state)


def checked(check: validate.Check, default: Any = MISSING) -> Any:
    """A field of a `Checked` dataclass."""
    return field(default=default, metadata={"check": check})


class Checked(Stored):
    """A dataclass whose fields are checked whenever they are set, misspelt ones included."""

    def __setattr__(self: Any, name: str, value: Any) -> None:
        if name not in (known := self.__dataclass_fields__):
            raise ViewerError(f"{type(self).__name__} has no {name!r}; {suggestion(name, known)}")
        is_edit = name in self.__dict__
        self.__dict__[name] = known[name].metadata["check"](name, value)
        if is_edit and isinstance(self, Versioned):
            self._edited()


class Versioned(Stored):
    """Data whose arrays are read-only. It is edited by assignment, which raises its version."""

    __slots__ = ("_version",)  # it is no field, so it stays out of `vars` and of pickles
    _version: int
    # Replaced at every edit anywhere. While it stays, `Snapshot` need not look at any version.
    _last_edit: ClassVar = object()

    def __new__(cls, *args: Any, **keywords: Any) -> Self:
        self = super().__new__(cls)
        object.__setattr__(self, "_version", 0)
        return self

    def _edited(self) -> None:
        object.__setattr__(self, "_version", self._version + 1)
        Versioned._last_edit = object()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        object.__setattr__(self, "_version", 0)  # the oldest protocols do not call `__new__`
        for value in state.values():
            if isinstance(value, np.ndarray):  # pickling and deep copies make it writable again
                validate.frozen(value)


class Snapshot:
    """The versions that some meshes, materials or textures have now."""

    def __init__(self, things: Iterable[Versioned]) -> None:
        self._unchanged_at, self._things = Versioned._last_edit, list(things)
        self._versions = [each._version for each in self._things]

    def __getitem__(self, place: int) -> tuple[Any, int]:
        """One of them, and the version that it had."""
        return self._things[place], self._versions[place]

    def edited(self) -> list[int]:
        """The places of those that have been edited since."""
        last_edit = Versioned._last_edit
        if last_edit is not self._unchanged_at:
            now = [each._version for each in self._things]
            if now != self._versions:
                return [place for place, old in enumerate(self._versions) if now[place] != old]
            self._unchanged_at = last_edit
        return []
