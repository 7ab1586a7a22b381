"""Serves stored JSON as it is, without parsing it or holding all of it unpacked."""

import re

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from workers.packing import CHUNK_BYTES, unpack, unpack_in_chunks, unpacked_size

MEDIA_TYPE = "application/json"


def document_response(request: Request, packed: bytes) -> Response:
    size, headers = unpacked_size(packed), {"Vary": "Accept-Encoding"}
    if size <= CHUNK_BYTES:
        return Response(unpack(packed), headers=headers, media_type=MEDIA_TYPE)
    if _accepts_zstd(request):
        return Response(packed, headers=headers | {"Content-Encoding": "zstd"}, media_type=MEDIA_TYPE)
    headers["Content-Length"] = str(size)
    return StreamingResponse(unpack_in_chunks(packed), headers=headers, media_type=MEDIA_TYPE)


def _accepts_zstd(request: Request) -> bool:
    codings = request.headers.get("Accept-Encoding", "").lower().replace(" ", "").split(",")
    return any(re.fullmatch(r"zstd(;q=(1|0\.0*[1-9]).*)?", coding) for coding in codings)
