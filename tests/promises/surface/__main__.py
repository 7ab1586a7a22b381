"""Prints the surface of whichever tree is first on the path."""

import json

from tests.promises.surface import surface

print(json.dumps(surface()))
