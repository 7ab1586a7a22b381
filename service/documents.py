"""Serves a packed document as it is, without parsing it or holding all of it unpacked."""

import re
import zlib
from collections.abc import Iterator

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from workers.packing import unpack, unpack_in_chunks, unpacked_size

MEDIA_TYPE = "application/json"
LARGEST_PLAIN_BYTES = 1 << 16
GZIP_WINDOW = 16 + zlib.MAX_WBITS


def document_response(request: Request, packed: bytes, media_type: str = MEDIA_TYPE) -> Response:
    size, headers = unpacked_size(packed), {"Vary": "Accept-Encoding"}
    if size <= LARGEST_PLAIN_BYTES:
        return Response(unpack(packed), headers=headers, media_type=media_type)
    if _accepts(request, "zstd"):
        return Response(packed, headers=headers | {"Content-Encoding": "zstd"}, media_type=media_type)
    # Starlette draws each chunk in a thread, so neither unpacking nor gzip holds up the event loop.
    chunks = unpack_in_chunks(packed)
    if _accepts(request, "gzip"):
        chunks, headers["Content-Encoding"] = _gzipped(chunks), "gzip"
    else:
        headers["Content-Length"] = str(size)
    return StreamingResponse(chunks, headers=headers, media_type=media_type)


def _accepts(request: Request, wanted: str) -> bool:
    codings = request.headers.get("Accept-Encoding", "").lower().replace(" ", "").split(",")
    return any(re.fullmatch(rf"{wanted}(;q=(1|0\.0*[1-9]).*)?", coding) for coding in codings)


def _gzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    compressor = zlib.compressobj(level=1, wbits=GZIP_WINDOW)
    yield from map(compressor.compress, chunks)
    yield compressor.flush()
