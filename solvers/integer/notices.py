"""What a reader of a whole-number commitment should know."""

from collections.abc import Iterator

from schemas.faults import listed
from schemas.result import Commitment


def commitment_warnings(commitment: Commitment | None) -> Iterator[str]:
    if commitment is None:
        return
    yield "Prices and the certificate hold each unit's commitment fixed."
    if commitment.loss:
        yield f"At these prices {listed(commitment.loss)} would lose money; see commitment.loss."
