"""What a later answer has lost of an earlier one."""


def losses(old, new, at=""):
    """An object may gain fields. Everything else must be as it was, to the last digit."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            yield from losses(value, new[name], f"{at}/{name}") if name in new else [f"{at}/{name} is gone"]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{at}/{index}")
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield f"{at} was {old!r:.200}, and is {new!r:.200}"


def fields_in(document, at=""):
    """The path of each field at any depth, whatever its value, and however long the lists are."""
    if isinstance(document, list):
        return {path for item in document for path in fields_in(item, f"{at}[]")}
    if isinstance(document, dict):
        return {
            path for name, value in document.items() for path in (f"{at}/{name}", *fields_in(value, f"{at}/{name}"))
        }
    return set()
