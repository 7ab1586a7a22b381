"""The public Python names.

A function or class has its arguments, in which `=...` marks a default. A field of models lists the classes it takes.
"""

import ast
import inspect
from importlib import import_module
from inspect import Parameter, Signature
from pathlib import Path
from typing import get_args

from pydantic import BaseModel, BeforeValidator

import schemas
from solvers.registry import MODELS

ROOT = Path(schemas.__file__).parents[1]
WHOLE_PACKAGES = ("schemas", "nashgrid")
MODULES = (
    "solvers.registry",
    "solvers.studies",
    "service.app",
    "service.cli",
    "workers.settings",
    "workers.celery_app",
)
OWN_PACKAGES = (*WHOLE_PACKAGES, "solvers", "workers", "service")
VALUE = "value"


def described(with_imports=False):
    modules = (*_modules_of_whole_packages(), *MODULES)
    solvers = (f"solvers.models.{model}" for model in MODELS)
    found = {name: of_module(import_module(name), with_imports) for name in modules}
    return found | {name: dict(_entries(import_module(name), ["solve"])) for name in solvers}


def of_module(module, with_imports=False):
    names = [*vars(module), *getattr(module, "__all__", ())] if with_imports else _own_names(module)
    return dict(_entries(module, names))


def _modules_of_whole_packages():
    for package in WHOLE_PACKAGES:
        for source in sorted(ROOT.glob(f"{package}/**/*.py")):
            parts = [part for part in source.relative_to(ROOT).with_suffix("").parts if part != "__init__"]
            if not any(part.startswith("_") for part in parts):
                yield ".".join(parts)


def _own_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    imports = (
        node for node in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(node, ast.Import | ast.ImportFrom)
    )
    # `import name as name` passes a name on.
    imported = {
        (each.asname or each.name).partition(".")[0]
        for node in imports
        for each in node.names
        if each.asname != each.name
    }
    return [name for name, value in vars(module).items() if name not in imported and not inspect.ismodule(value)]


def _entries(module, names):
    for name in names:
        if name.startswith("_") or not hasattr(module, name):
            continue
        value = getattr(module, name)
        yield name, _arguments(value)
        if inspect.isclass(value):
            for member in _members(value):
                yield f"{name}.{member}", _arguments(getattr(value, member, None))
            for field, declared in getattr(value, "model_fields", {}).items():
                if classes := _classes_taken(declared):
                    yield f"{name}.{field}", classes


def _classes_taken(field):
    """pydantic refuses an instance of a base class, unless the field converts it first."""
    classes = list(_models_in(field.annotation))
    if any(isinstance(each, BeforeValidator) for each in field.metadata):
        classes = [base for cls in classes for base in _own_bases(cls)]
    return " | ".join(dict.fromkeys(cls.__name__ for cls in classes))


def _models_in(annotation):
    if inspect.isclass(annotation) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _models_in(part)


def _members(cls):
    """Those that this project wrote, less pydantic's own and the fields that the arguments already show."""
    names = dict.fromkeys(name for base in _own_bases(cls) for name in (*inspect.get_annotations(base), *vars(base)))
    shown = {"model_config", "model_post_init", *(each.name for each in _parameters(cls) or ())}
    return [name for name in names if not name.startswith("_") and name not in shown]


def _parameters(value):
    """None for a value, and for a class whose arguments are a library's, which vary with its version."""
    if inspect.isclass(value):
        is_ours = issubclass(value, BaseModel) or any(
            "__init__" in vars(base) or "__new__" in vars(base) for base in _own_bases(value)
        )
    else:
        is_ours = callable(value) and inspect.isfunction(inspect.unwrap(getattr(value, "__func__", value)))
    if not is_ours:
        return None
    parameters = inspect.signature(value).parameters.values()
    # pydantic-settings adds arguments of its own, which begin with an underscore.
    return [each for each in parameters if not (inspect.isclass(value) and each.name.startswith("_"))]


def _own_bases(cls):
    return [base for base in cls.__mro__ if base.__module__.partition(".")[0] in OWN_PACKAGES]


def _arguments(value):
    if (parameters := _parameters(value)) is None:
        return VALUE
    bare = (
        Parameter(each.name, each.kind, default=each.empty if each.default is each.empty else ...)
        for each in parameters
    )
    return str(Signature(list(bare))).replace("Ellipsis", "...")


def breaks(old, new):
    for module, names in old.items():
        if module not in new:
            yield f"{module} is gone"
            continue
        for name, arguments in names.items():
            if name not in new[module]:
                yield f"{module}.{name} is gone"
            elif arguments.startswith("("):
                yield from (f"{module}.{name}: {line}" for line in _call_breaks(arguments, new[module][name]))
            elif arguments != VALUE:
                lost = set(arguments.split(" | ")) - set(new[module][name].split(" | "))
                yield from (f"{module}.{name} no longer takes {cls}" for cls in lost)


def _call_breaks(old_arguments, new_arguments):
    if not new_arguments.startswith("("):
        yield "it can no longer be called"
        return
    old, new = _parsed(old_arguments), _parsed(new_arguments)
    if new["in order"][: len(old["in order"])] != old["in order"]:
        yield f"its arguments no longer begin with {', '.join(old['in order'])}"
    yield from (f"{name} is gone" for name in old["by name"] - new["by name"])
    for name in new["required"] - old["required"]:
        yield f"{name} is {'now' if name in old['by name'] else 'new and'} required"


def _parsed(arguments):
    given = ast.parse(f"def call{arguments}: ...").body[0].args
    in_order = [each.arg for each in (*given.posonlyargs, *given.args)]
    without_default = [
        each.arg for each, default in zip(given.kwonlyargs, given.kw_defaults, strict=True) if not default
    ]
    gathered = {stars for stars, each in (("*args", given.vararg), ("**kwargs", given.kwarg)) if each}
    return {
        "in order": in_order,
        "by name": {each.arg for each in (*given.args, *given.kwonlyargs)} | gathered,
        "required": {*in_order[: len(in_order) - len(given.defaults)], *without_default},
    }
