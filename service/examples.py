"""The bundled requests and studies, as the API and the command line both give them."""

import orjson

from schemas.examples import EXAMPLES, STUDIES
from schemas.faults import did_you_mean, printable

BUNDLED = EXAMPLES | STUDIES


def example_json(name: str) -> bytes:
    return orjson.dumps(BUNDLED[name].request())


def no_such_example(name: str) -> str:
    return f"No example is named '{printable(name)}'.{did_you_mean(name, BUNDLED)} Choose from {', '.join(BUNDLED)}."
