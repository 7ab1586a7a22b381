"""Reads ordinary JSON with orjson, which is several times as fast as the standard library."""

from typing import Any

import orjson

# orjson needs more memory, which matters for larger bodies.
MOST_BYTES = 16 << 20
DIGITS_AS_ZEROS = bytes(ord("0") if byte in b"0123456789" else byte if byte in b"." else 32 for byte in range(256))
LONG_INTEGER = b" " + b"0" * 19
ESCAPED_COLON = b"\\u003"


def read_quickly(body: bytes | str) -> Any:
    """The document, or None where orjson refuses it or might read it otherwise than `json.loads`."""
    if not isinstance(body, bytes) or len(body) > MOST_BYTES:
        return None
    # An integer past 64 bits would become a float.
    if ESCAPED_COLON in body or LONG_INTEGER in (b" " + body).translate(DIGITS_AS_ZEROS):
        return None
    try:
        document = orjson.loads(body)
        # A repeated key is dropped in silence, and its colon with it.
        return document if orjson.dumps(document).count(b":") == body.count(b":") else None
    except (orjson.JSONDecodeError, orjson.JSONEncodeError):
        return None
