"""Requests and results are stored, and passed between processes, as one Zstandard frame of JSON."""

from collections.abc import Iterator

import zstandard

CHUNK_BYTES = 1 << 20


def pack(document: bytes) -> bytes:
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(document)


def unpack(packed: bytes) -> bytes:
    return zstandard.ZstdDecompressor().decompress(packed)


def unpack_in_chunks(packed: bytes) -> Iterator[bytes]:
    yield from zstandard.ZstdDecompressor().read_to_iter(packed, write_size=CHUNK_BYTES)


def unpacked_size(packed: bytes) -> int:
    return zstandard.frame_content_size(packed)
