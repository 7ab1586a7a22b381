"""The bundled examples, as the API and the command line both give them."""

import orjson

from schemas.examples import EXAMPLES
from schemas.faults import did_you_mean, printable


def example_json(name: str) -> bytes:
    return orjson.dumps(EXAMPLES[name].request())


def no_such_example(name: str) -> str:
    return f"No example is named '{printable(name)}'.{did_you_mean(name, EXAMPLES)} Choose from {', '.join(EXAMPLES)}."
