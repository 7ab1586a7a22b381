"""Measures how deeply JSON is nested, without building any of it."""

import json

import numpy as np

PIECE_BYTES = 1 << 20
NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
STEPS = np.zeros(256, dtype=np.int8)
STEPS[list(b"[{")], STEPS[list(b"]}")] = 1, -1


def is_deeper_than(levels: int, text: bytes | str) -> bool:
    """Raises `UnicodeDecodeError` for broken UTF-16 or UTF-32."""
    if isinstance(text, bytes) and not (encoding := json.detect_encoding(text)).startswith("utf-8"):
        text = text.decode(encoding, "surrogatepass")
    if isinstance(text, str):
        text = text.encode(errors="surrogatepass")
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in text else text
    depth = quotes = 0
    for start in range(0, len(unescaped), PIECE_BYTES):
        marks = np.frombuffer(unescaped[start : start + PIECE_BYTES].translate(None, NOT_STRUCTURE), dtype=np.uint8)
        if marks.size:
            quotes_so_far = quotes + np.cumsum(marks == ord('"'))
            depths = depth + np.cumsum(np.where(quotes_so_far % 2, 0, STEPS[marks]))
            if depths.max() > levels:
                return True
            depth, quotes = int(depths[-1]), int(quotes_so_far[-1])
    return False
