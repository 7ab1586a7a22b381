"""What a program may rely on, as plain data, and what of it a later tree breaks."""

from service import cli
from service.app import create_app
from service.backend import Backend
from tests.promises.surface import commands, python_names, routes, settings
from workers.settings import Settings


def application():
    """It is never started, so it opens no database."""
    return create_app(Backend(Settings.model_construct()))


def surface(with_imports=False):
    """A name that has moved still works where it is imported, so a check counts imports, and a record does not."""
    return {
        "http": routes.described(application()),
        "commands": commands.described(cli.main),
        "settings": settings.described(Settings),
        "python": python_names.described(with_imports),
    }


def breaks(released, today):
    parts = {"http": routes, "commands": commands, "settings": settings, "python": python_names}
    return sorted({line for name, part in parts.items() for line in part.breaks(released[name], today[name])})
