"""A question about a game: which models can stand behind one, and the request that each is then given."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, Self

from pydantic import Field

from schemas.changes import Change
from schemas.faults import Fault, InputError, did_you_mean, printable, under
from schemas.fields import Input, omitted_if_none
from schemas.market import Market
from schemas.models.competitive import CompetitiveRequest
from schemas.models.cournot import CournotRequest
from schemas.models.mixed_bidding import MixedBiddingRequest
from schemas.models.pivotal_collusion import PivotalCollusionRequest
from schemas.models.pool_auction import PoolAuctionRequest
from schemas.models.supply_function import SupplyFunctionRequest
from schemas.models.withholding import WithholdingRequest
from schemas.parsing import validate
from schemas.request import MarketRequest, Options, options_class
from schemas.result import Certificate

GAMES: dict[str, type[MarketRequest]] = {
    "cournot": CournotRequest,
    "competitive": CompetitiveRequest,
    "pool_auction": PoolAuctionRequest,
    "supply_function": SupplyFunctionRequest,
    "withholding": WithholdingRequest,
    "mixed_bidding": MixedBiddingRequest,
    "pivotal_collusion": PivotalCollusionRequest,
}
WHY_NO_GAME = {
    "hydro_planning": " Its mean price is an estimate, whose error is far more than a target allows.",
    "screens": " It gives no price.",
}
GAME_OPTIONS = "/options/game/options"


class NamedGame(Input):
    """The model that gives the prices."""

    model: str = "cournot"
    """`cournot`, `competitive`, `pool_auction`, `supply_function`, `withholding`, or a game of equal firms."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Its options, as in a request. `detail`, `tolerance`, `pool_nodes` and `simplify` may stand here or above."""


class GameOptions(Options):
    """Options of a question about a game."""

    game: NamedGame = NamedGame()
    """The model that gives the prices."""

    def for_the_game(self) -> Options:
        """Raises `InputError`, with pointers into a request."""
        name, own = self.game.model, self.game.options
        if name not in GAMES:
            hint = WHY_NO_GAME.get(name) or did_you_mean(name, GAMES)
            detail = f"The game is one of {', '.join(GAMES)}, not '{printable(name)}'.{hint}"
            raise InputError.at("/options/game/model", detail)
        shared = {field: getattr(self, field) for field in Options.model_fields if field in self.model_fields_set}
        try:
            options = validate(options_class(GAMES[name]), shared | own)
        except InputError as refusal:
            raise InputError(under(GAME_OPTIONS, refusal.faults)) from None
        if twice := next((field for field, value in shared.items() if own.get(field, value) != value), None):
            raise InputError.at(f"{GAME_OPTIONS}/{twice}", f"options.{twice} has another value. Give it only once.")
        return options


class GameRequest(MarketRequest):
    """A question that is answered by solving a game many times. The game makes the changes, pools and simplifies."""

    options: GameOptions = GameOptions()
    """Settings of the model."""

    def game_after(self, changes: Sequence[Change]) -> MarketRequest:
        """The game in this market after these changes alone. It is not yet checked against the market."""
        name, options = self.options.game.model, self.options.for_the_game()
        fields: dict[str, Any] = {"model": name, "market": self.market, "options": options, "changes": list(changes)}
        return GAMES[name].model_construct(**fields)

    @property
    def is_pooled(self) -> bool:
        return False

    def changed_market(self) -> Market:
        return self.game_after(self.changes).changed_market()

    def with_changes_made(self) -> Self:
        return self

    def dropping_warnings(self) -> Iterator[str]:
        return iter(())

    def unhonoured_faults(self) -> Iterator[Fault]:
        return self.game_after(self.changes).with_changes_made().unhonoured_faults()

    def faults(self) -> Iterator[Fault]:
        try:
            yield from list(self.in_own_terms(self.game_after(self.changes).faults())) or self.model_faults()
        except InputError as refusal:
            yield from refusal.faults

    def in_own_terms(self, faults: Iterable[Fault]) -> Iterator[Fault]:
        """Faults of the game's request, with pointers into this one."""
        for fault in faults:
            pointer = re.sub(r"^/options/(\w+)", lambda found: self._place_of(found[1]), fault.pointer)
            yield Fault(pointer=pointer, detail=self.in_own_words(fault.detail))

    def in_own_words(self, text: str) -> str:
        """Names each of the game's options where this request has it."""
        known = options_class(GAMES[self.options.game.model]).model_fields
        names = "|".join(known)
        return re.sub(rf"\boptions\.({names})\b", lambda found: self._place_of(found[1])[1:].replace("/", "."), text)

    def _place_of(self, option: str) -> str:
        is_own = option in type(self.options).model_fields and option not in self.options.game.options
        return f"/options/{option}" if is_own else f"{GAME_OPTIONS}/{option}"


class GameCertificate(Certificate):
    """The game's own check of the reported numbers."""

    game: Literal["given", "fitted", "stand_in"] | None = omitted_if_none()
    """As in the game's own certificate, where that has it."""
