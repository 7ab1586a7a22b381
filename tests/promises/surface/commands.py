"""The commands and their flags, each command as a shape."""

from argparse import ArgumentParser, _AppendAction, _SubParsersAction
from unittest.mock import patch

from tests.promises.surface.shapes import Comparer


class _AboutToParse(Exception):
    pass


def described(main, words=()):
    parser = _parser_of(main, words)
    for word in words:
        parser = _subcommands(parser)[word]
    shape, position = {}, 0
    for action in parser._actions:
        if isinstance(action, _SubParsersAction):
            continue
        position += not action.option_strings
        for name in action.option_strings or [f"argument {position}"]:
            shape[name + "?" * (not action.required)] = " | ".join(_forms(action))
    found = {" ".join(["nashgrid", *words]): shape}
    for word in _subcommands(parser):
        found |= described(main, (*words, word))
    return found


def _parser_of(main, words):
    """`main` adds some flags only when it sees their command."""

    def stop(parser, *_arguments):
        raise _AboutToParse(parser)

    with patch.object(ArgumentParser, "parse_known_args", stop):
        try:
            main(list(words))
        except _AboutToParse as stopped:
            return stopped.args[0]
    raise AssertionError("The command line is no longer read by argparse.")


def _subcommands(parser):
    return next((action.choices for action in parser._actions if isinstance(action, _SubParsersAction)), {})


def _forms(action):
    if action.nargs == 0:
        return ["null"]
    plain = {int: "integer", float: "number"}.get(action.type, "string")
    forms = [f"={choice}" for choice in action.choices or ()] or [plain]
    if isinstance(action, _AppendAction) or action.nargs in ("*", "+"):
        forms += [f"[]{form}" for form in forms]
    return forms + ["null"] * (action.nargs in ("?", "*"))


def breaks(old, new):
    for command, flags in old.items():
        if command in new:
            yield from Comparer({}, {}, is_sent=True).field_breaks(f"{command} ", flags, new[command])
        else:
            yield f"{command} is gone"
