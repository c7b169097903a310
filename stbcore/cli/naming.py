"""The library numbers several variables, and the command calls them by their columns' names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_IN_A_PARAMETER = re.compile(r"_v(\d+)(?![^\W_])")  # As in scale_v1, counted from 1.
_IN_A_SENTENCE = re.compile(r"column (\d+)(?: of values)? \(from 0\)")


def by_variable_name(text: str, names: Sequence[str]) -> str:
    """A parameter's name or a sentence, as the user should read it."""
    if len(names) < 2:
        return text
    from_1 = {str(number): f"_{name}" for number, name in enumerate(names, 1)}
    from_0 = {str(number): name for number, name in enumerate(names)}
    text = _IN_A_PARAMETER.sub(lambda found: from_1.get(found[1], found[0]), text)
    return _IN_A_SENTENCE.sub(lambda found: from_0.get(found[1], found[0]), text)


def by_library_name(parameter: str, names: Sequence[str]) -> str:
    """The inverse of `by_variable_name`."""
    if len(names) < 2:
        return parameter
    numbers = {name: number for number, name in enumerate(names, 1)}
    longest_first = sorted(names, key=len, reverse=True)
    pattern = f"_({'|'.join(map(re.escape, longest_first))})(?=_|$)"
    return re.sub(pattern, lambda found: f"_v{numbers[found[1]]}", parameter)


@contextmanager
def in_users_words(names: Sequence[str]) -> Iterator[None]:
    """Let the library's refusals name the variables too."""
    try:
        yield
    except ValueError as error:
        raise ValueError(by_variable_name(str(error), names)) from None
