"""JSON schemas in short, and whether a later one keeps what an earlier one offered.

A type is its forms, joined by ` | `: `number`, a value such as `=linear`, or a shape such as `Unit`. `[]` before a form
is a list of it, and `{}` holds it by name. A shape gives each field's type, with `?` after an optional field.
"""

import re

PLAIN = {"any", "boolean", "integer", "null", "number", "string"}


def type_of(schema):
    return " | ".join(dict.fromkeys(_forms(schema)))


def shapes_of(schemas):
    return {name: shape_of(schema) if "properties" in schema else type_of(schema) for name, schema in schemas.items()}


def shape_of(schema):
    required = schema.get("required", ())
    return {name + "?" * (name not in required): type_of(field) for name, field in schema["properties"].items()}


def _forms(schema):
    if not isinstance(schema, dict):
        return ["any"]
    if "$ref" in schema:
        return [schema["$ref"].rpartition("/")[2]]
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return [form for member in members for form in _forms(member)]
    if "const" in schema or "enum" in schema:
        return [f"={value}" for value in schema.get("enum") or [schema["const"]]]
    if schema.get("type") == "array":
        return [f"[]{form}" for item in schema.get("prefixItems") or [schema.get("items")] for form in _forms(item)]
    if schema.get("type") == "object":
        return [f"{{}}{form}" for form in _forms(schema.get("additionalProperties"))]
    return [schema.get("type", "any")]


class Comparer:
    """Matches shapes by where they stand, since a program never sees their names.

    What a program sends may widen, and what it reads may not.
    """

    def __init__(self, old_shapes, new_shapes, is_sent):
        self._old, self._new, self._is_sent = old_shapes, new_shapes, is_sent
        self._found = {}

    def type_breaks(self, place, old_type, new_type):
        old, new = _split(old_type, self._old), _split(new_type, self._new)
        for nest, form in old:
            offered = [other for other_nest, other in new if other_nest == nest]
            if form in self._old:
                if form in offered and not self._shape_breaks(form, form):
                    continue
                matches = [self._shape_breaks(form, other) for other in offered if other in self._new]
                yield from min(matches, key=_distance, default=[f"{place} is no longer {nest}{form}"])
            elif (self._is_sent or form not in PLAIN) and not _is_among(form, offered):
                yield f"{place} has lost {nest}{form}"
        for nest, form in () if self._is_sent else new:
            known = [other for other_nest, other in old if other_nest == nest]
            if not (known if form not in PLAIN else _is_among(form, known)):
                yield f"{place} may now be {nest}{form}"

    def field_breaks(self, owner, old_shape, new_shape):
        old, new = _fields(old_shape), _fields(new_shape)
        for name, (was_optional, old_type) in old.items():
            if name not in new:
                yield f"{owner}{name} is gone"
                continue
            is_optional, new_type = new[name]
            if self._is_sent and was_optional and not is_optional:
                yield f"{owner}{name} is now required"
            # An answer always holds a field whose default is a value. Only one that may be null is ever left out.
            if not self._is_sent and is_optional and not was_optional and "null" in new_type.split(" | "):
                yield f"{owner}{name} may now be left out"
            yield from self.type_breaks(f"{owner}{name}", old_type, new_type)
        if self._is_sent:
            yield from (f"{owner}{name} is new and required" for name in new if name not in old and not new[name][0])

    def _shape_breaks(self, old, new):
        if (old, new) not in self._found:
            # Set first, for a shape that holds itself.
            self._found[old, new] = []
            self._found[old, new] = list(self.field_breaks(f"{old}.", self._old[old], self._new[new]))
        return self._found[old, new]


def _distance(breaks):
    """Members of a union differ in a value, such as their `kind`. The one that has kept it is the match."""
    return sum(" has lost =" in line for line in breaks), len(breaks)


def _fields(shape):
    return {name.removesuffix("?"): (name.endswith("?"), forms) for name, forms in shape.items()}


def _split(forms, shapes):
    """Each form with the lists and names around it. A named union is opened."""
    found = []
    for text in forms.split(" | "):
        nest, form = re.fullmatch(r"((?:\[]|\{})*)(.*)", text).groups()
        members = _split(shapes[form], shapes) if isinstance(shapes.get(form), str) else [("", form)]
        found += [(nest + inner, member) for inner, member in members]
    return found


def _is_among(form, forms):
    wider = "string" if form.startswith("=") else {"integer": "number"}.get(form)
    return not {form, wider, "any"}.isdisjoint(forms)
