"""The errors that users see."""

from collections.abc import Collection, Iterable


class ViewerError(ValueError):
    """Bad input. The message names the place, the cause and, where there is one, the cure."""


class GraphicsError(ViewerError):
    """No usable OpenGL or display."""


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or all of them."""
    import difflib

    names = list(valid)
    nearest = difflib.get_close_matches(name.lower(), names, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(names)}" if names else "there are none to choose from"


def one_of(argument: str, value: object, valid: Collection[str]) -> str:
    """`value`, if it is one of the names in `valid`."""
    if isinstance(value, str) and value in valid:
        return value
    raise ViewerError(f"{argument}: unknown value {value!r}; {suggestion(str(value), valid)}")
