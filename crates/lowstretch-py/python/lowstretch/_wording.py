"""Words for messages."""


def counted(count: int, one: str, several: str) -> str:
    """A number with its noun, in the singular or the plural."""
    return f"{count} {one if count == 1 else several}"
