"""Makes the words of a message agree with its count."""

import re

_FORMS = re.compile(r"\[([^][|]*)\|([^][|]*)\]")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 item" or "1,200 items"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def inflected(template: str, count: float) -> str:
    """Choose from each `[singular|plural]`. Call it before the user's own text is put into the template.

    >>> inflected("{count} [row was|rows were] left out.", 1).format(count=1)
    '1 row was left out.'
    """
    return _FORMS.sub(r"\1" if count == 1 else r"\2", template)
