"""All that a workshop must remember, but for the results of its years."""

import hashlib
import secrets
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

# No vowels, so that no code spells a word, and no letters that sound alike in Spanish.
CODE_LETTERS, CODE_LENGTH = "CDFGHJKLMNPRSTXZ", 5

Imposed = Literal["dry", "wet"]


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Choice(Record):
    """For one field in one year."""

    option: str = Field(max_length=200)
    irrigate: bool = False
    fertiliser: float = Field(default=1.0, ge=0, le=2)


class Rules(Record):
    irrigation: bool = False
    pasture_share: float = Field(default=0.0, ge=0, le=1)
    subsidy_per_ha: float = Field(default=0.0, ge=0, le=1e9)
    pumping_cap_mm: float | None = Field(default=None, ge=0, le=2000)


class Round(Record):
    rules: Rules = Field(default_factory=Rules)
    # These are by farm. What a rule has switched off stays in a choice, in case it comes back on.
    choices: dict[int, list[Choice]] = {}
    drafts: dict[int, list[Choice]] = {}  # sent, but short of a pasture minimum that was set since
    beneath: dict[int, list[list[Choice]]] = {}  # what each sheet that was entered replaced
    withdrawn: dict[int, list[Choice]] = {}  # the last such sheet that was taken back


class Undone(Record):
    """A round that was open when the year before it was taken back."""

    round: Round
    own_rules: list[str]  # those that had been changed for it


class Game(Record):
    practice: bool = False
    replay: bool = False
    first_turn: int = 0
    fertiliser: bool = False
    imposed: dict[int, Imposed] = {}  # by round
    played: list[Round] = []
    open: Round = Field(default_factory=Round)
    undone: list[Undone] = []  # the next is last


class Seat(Record):
    name: str = ""
    token_digest: str | None = None  # None for someone who plays on paper


class Freed(Record):
    seat: Seat
    is_open: bool  # to be taken again, though the room is closed


class Display(Record):
    reveal_choices: bool = False
    named_results: bool = False
    show_wells: bool = False  # for those who play on paper
    open_to_join: bool = True
    language: str = Field(default="", max_length=20)  # of the projector


def _code() -> str:
    return "".join(secrets.choice(CODE_LETTERS) for _ in range(CODE_LENGTH))


class Setup(Record):
    """All that the games' results depend on, by name and with no default left to a later day."""

    asked: str  # a hash of the scenario and options as the facilitator gave them
    scenario: str  # as TOML, with paths from the workshop's folder
    crops: dict[str, dict[str, Any]]  # every value of those in play
    means: dict[str, dict[str, Any]]  # of irrigating and fertilising, for farms that have none
    offered: list[str] | None = None


class Room(Record):
    setup: Setup | None = None
    fingerprint: str = ""  # of the settings last asked for, however they were spelled
    files: list[tuple[str, str]] = []  # each input's name and checksum
    secret: str = Field(default_factory=lambda: secrets.token_urlsafe(18))
    code: str = Field(default_factory=_code)
    # Goes up whenever another round opens. A request names the turn for which it was meant.
    turn: int = 0
    seats: dict[int, Seat] = {}  # by farm
    freed: dict[int, Freed] = {}  # likewise, until it is taken
    display: Display = Field(default_factory=Display)
    games: list[Game] = [Game(practice=True)]
    undone: list[Game] = []

    @property
    def game(self) -> Game:
        return self.games[-1]

    @property
    def is_begun(self) -> bool:
        rounds = any(game.played or game.undone or game.open.choices for game in self.games)
        return bool(self.seats or self.freed or self.undone or rounds)

    def titles(self) -> list[dict[str, Any]]:
        """Practices and real games are counted apart."""
        kinds = [game.practice for game in self.games]
        return [{"practice": k, "game": kinds[: n + 1].count(k)} for n, k in enumerate(kinds)]

    def farm_of(self, token: str) -> int | None:
        wanted = digest(token)
        return next((farm for farm, s in self.seats.items() if s.token_digest == wanted), None)


def first_changed(then: list[tuple[str, str]], now: list[tuple[str, str]]) -> str | None:
    return next((file[0] for file in then if file not in now), None)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
