"""The environment variables, as one shape."""

import re
from pathlib import Path

import service
from tests.promises.surface.shapes import Comparer, shape_of


def described(settings):
    prefix = settings.model_config["env_prefix"]
    found = {prefix + name.upper(): forms for name, forms in shape_of(settings.model_json_schema()).items()}
    # A client's variables, such as its key, are read where they are used.
    root = Path(service.__file__).parents[1]
    for source in sorted([*root.glob("service/**/*.py"), *root.glob("nashgrid/**/*.py")]):
        for name in re.findall(r'"(NASHGRID_[A-Z_]+)"', source.read_text(encoding="utf-8")):
            if name not in found:
                found.setdefault(f"{name}?", "string")
    return found


def breaks(old, new):
    return Comparer({}, {}, is_sent=True).field_breaks("", old, new)
