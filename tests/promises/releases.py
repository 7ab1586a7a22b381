"""The committed records of the releases. `python -m tests.promises.record` writes them."""

import json
import lzma
from dataclasses import dataclass
from pathlib import Path

import yaml

RECORDS = Path(__file__).with_name("releases")


@dataclass(frozen=True)
class Release:
    version: str

    @property
    def folder(self):
        return RECORDS / self.version

    def read(self, name):
        path = self.folder / name
        if path.suffix == ".xz":
            return json.loads(lzma.decompress(path.read_bytes()))
        return yaml.safe_load(path.read_text(encoding="utf-8"))

    def write(self, name, document):
        path = self.folder / name
        if path.suffix == ".xz":
            path.write_bytes(lzma.compress(json.dumps(document).encode(), preset=9))
        else:
            path.write_text(yaml.safe_dump(document, sort_keys=False, allow_unicode=True, width=1000), encoding="utf-8")


RELEASES = [Release(folder.name) for folder in sorted(RECORDS.glob("*/"))]
