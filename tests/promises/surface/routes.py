"""The routes, with their parameters, bodies and answers."""

from fastapi import routing

from tests.promises.surface.shapes import Comparer, shapes_of, type_of


def described(app):
    document = app.openapi()
    routes = {
        f"{method.upper()} {path}": _route(operation)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    }
    # The document leaves out the pages. Older versions of FastAPI keep every route in one flat list.
    for route in getattr(routing, "iter_route_contexts", iter)(app.routes):
        for method in sorted(route.methods):
            routes.setdefault(f"{method} {route.path}", {})
    return {"routes": routes, "shapes": shapes_of(document["components"]["schemas"])}


def _route(operation):
    """Two shapes: what a program sends, and what it reads."""
    takes = {
        f"{each['in']} {each['name']}" + "?" * (not each.get("required")): type_of(each["schema"])
        for each in operation.get("parameters", ())
    }
    body = operation.get("requestBody", {})
    takes |= {"body" + "?" * (not body.get("required")): "any"} if body else {}
    takes |= {f"body {media}?": type_of(each.get("schema")) for media, each in body.get("content", {}).items()}
    gives = {}
    for status, answer in operation["responses"].items():
        bodies = {f"{status} {media}": type_of(each.get("schema")) for media, each in answer.get("content", {}).items()}
        gives |= bodies or {status: "null"}
        gives |= {f"{status} {name}": type_of(each["schema"]) for name, each in answer.get("headers", {}).items()}
    return {side: shape for side, shape in (("takes", takes), ("gives", gives)) if shape}


def breaks(old, new):
    sides = {side: Comparer(old["shapes"], new["shapes"], is_sent=side == "takes") for side in ("takes", "gives")}
    for name, route in old["routes"].items():
        if name not in new["routes"]:
            yield f"{name} is gone"
            continue
        for side, comparer in sides.items():
            yield from comparer.field_breaks(f"{name}: ", route.get(side, {}), new["routes"][name].get(side, {}))
