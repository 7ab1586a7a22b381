"""A run's options. Those of a question about a game, such as `remedy`, include the game's own."""

from typing import Any

from schemas.faults import Fault, InputError
from schemas.games import GameOptions, NamedGame
from schemas.parsing import validate
from schemas.request import Options, options_class
from schemas.study import Run
from solvers.registry import MODELS


def options_of(run: Run) -> Options:
    """Raises `InputError`, with pointers into the options."""
    options = validate(_options_class(run.model), run.options)
    if isinstance(options, GameOptions):
        try:
            options.for_the_game()
        except InputError as refusal:
            faults = (Fault(pointer=f.pointer.removeprefix("/options"), detail=f.detail) for f in refusal.faults)
            raise InputError(faults) from None
    return options


def game_of(run: Run) -> Run:
    """The run whose rules the market is solved by: its game, or else itself."""
    if not isinstance(options := options_of(run), GameOptions):
        return run
    return Run(model=options.game.model, options=options.for_the_game().model_dump(exclude_unset=True))


def option_names(run: Run) -> list[str]:
    return list(_options_class(run.model).model_fields | _options_class(game_of(run).model).model_fields)


def with_options(run: Run, options: dict[str, Any]) -> Run:
    """With those of these options that it has, in place of its own. They are not checked."""
    known, own = option_names(run), _options_class(run.model).model_fields
    given = {name: value for name, value in options.items() if name in known}
    game = NamedGame(**run.options.get("game", {}))
    inner = {name: value for name, value in given.items() if name not in own or name in game.options}
    outer = {name: value for name, value in given.items() if name in own}
    nested = {"game": run.options.get("game", {}) | {"options": game.options | inner}} if inner else {}
    return run.model_copy(update={"options": run.options | nested | outer})


def _options_class(model: str) -> type[Options]:
    return options_class(MODELS[model].request)
