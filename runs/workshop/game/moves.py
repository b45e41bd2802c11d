"""What players and the facilitator may do to a room. No move loses what someone has sent."""

from .board import Board
from .room import Choice, Freed, Game, Imposed, Room, Round, Rules, Seat, Undone, digest
from .scenario import keeps_pasture_minimum

MOST_GAMES = 50


class Refused(Exception):
    """Its text is the key, under [refused] in the text files, of what the person is told."""


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Refused(otherwise)


def check_turn(room: Room, turn: int) -> None:
    _require(turn == room.turn, "stale")


def check_farm(board: Board, farm: int) -> None:
    _require(0 <= farm < len(board.farms), "bad_request")


def is_over(board: Board, game: Game) -> bool:
    return len(game.played) == len(board.seasons)


def join(board: Board, room: Room, farm: int, name: str, token: str) -> None:
    """The phone makes up its token, so asking again after a lost answer does no harm."""
    check_farm(board, farm)
    if (held := room.farm_of(token)) is not None:
        _require(held == farm, "one_farm")
        return
    _require(room.display.open_to_join or farm in reopened(room), "closed")
    _require(farm not in room.seats, "taken")
    _sit(room, farm, Seat(name=name, token_digest=digest(token)))


def reopened(room: Room) -> list[int]:
    return sorted(farm for farm, freed in room.freed.items() if freed.is_open)


def close_room(room: Room) -> None:
    for freed in room.freed.values():
        freed.is_open = False


def _sit(room: Room, farm: int, new: Seat) -> Seat:
    room.freed.pop(farm, None)
    return room.seats.setdefault(farm, new)


def seat(board: Board, room: Room, farm: int, name: str | None, *, reopen: bool = True) -> None:
    """Name the person at a farm, or free it. Its choices stay."""
    check_farm(board, farm)
    if name is not None:
        _sit(room, farm, Seat()).name = name
    elif farm in room.seats:
        room.freed[farm] = Freed(seat=room.seats.pop(farm), is_open=reopen)


def give_back(room: Room, farm: int) -> None:
    """To whoever had a freed farm, on the same phone."""
    _require(farm in room.freed and farm not in room.seats, "taken")
    former = room.freed[farm].seat
    phones = {other.token_digest for other in room.seats.values()} - {None}
    _require(former.token_digest not in phones, "one_farm")
    _sit(room, farm, former)


def choose(
    board: Board, room: Room, farm: int, choices: list[Choice], *, is_sheet: bool = False
) -> None:
    """A sheet takes a free farm, so that no late phone can take it and see its crops."""
    check_farm(board, farm)
    game, open_round = room.game, room.game.open
    _require(not is_over(board, game), "over")
    _require(len(choices) == len(board.fields_of[farm]), "bad_request")
    for choice in choices:
        _require(choice.option in board.offered, "bad_request")
        _require(open_round.rules.irrigation or not choice.irrigate, "not_allowed")
        _require(game.fertiliser or choice.fertiliser == 1, "not_allowed")
    _require(keeps_pasture_minimum(board, farm, choices, open_round.rules.pasture_share), "pasture")
    before = _take(open_round, farm)
    open_round.choices[farm] = choices
    open_round.withdrawn.pop(farm, None)
    if not is_sheet:
        open_round.beneath.pop(farm, None)
    elif before != choices:
        open_round.beneath.setdefault(farm, []).append(before)
        room.seats.setdefault(farm, Seat())


def _take(open_round: Round, farm: int) -> list[Choice]:
    return open_round.choices.pop(farm, None) or open_round.drafts.pop(farm, [])


def has_sheet(room: Room, farm: int) -> bool:
    open_round, held = room.game.open, room.seats.get(farm)
    is_entered = open_round.beneath.get(farm) or (held and held.token_digest is None)
    return bool(is_entered) and farm in open_round.choices | open_round.drafts


def withdraw(board: Board, room: Room, farm: int) -> None:
    """Take back a sheet. What it replaced returns, and a farm that only it had taken is free."""
    _require(has_sheet(room, farm), "no_sheet")
    open_round = room.game.open
    open_round.withdrawn[farm] = _take(open_round, farm)
    if before := (open_round.beneath.get(farm) or [[]]).pop():
        open_round.choices[farm] = before
        _rule(board, open_round, open_round.rules)
    elif room.seats.get(farm) == Seat() and not any(farm in r.choices for r in room.game.played):
        del room.seats[farm]


def set_rules(board: Board, room: Room, rules: Rules) -> None:
    open_round = room.game.open
    _require(board.pastures or rules.pasture_share <= open_round.rules.pasture_share, "not_allowed")
    _rule(board, open_round, rules)


def _rule(board: Board, open_round: Round, rules: Rules) -> None:
    """A choice that is short of the pasture minimum waits as a draft, for as long as it is."""
    sent = open_round.drafts | open_round.choices
    open_round.rules, open_round.choices, open_round.drafts = rules, {}, {}
    for farm, choices in sent.items():
        is_kept = keeps_pasture_minimum(board, farm, choices, rules.pasture_share)
        (open_round.choices if is_kept else open_round.drafts)[farm] = choices


def set_fertiliser(room: Room, allowed: bool) -> None:
    """Nitrogen changes every yield, so it is on or off for a whole game."""
    _require(not room.game.played, "started")
    room.game.fertiliser = allowed


def impose(room: Room, kind: Imposed | None) -> None:
    game = room.game
    game.imposed.pop(len(game.played), None)
    if kind:
        game.imposed[len(game.played)] = kind


def advance(board: Board, room: Room) -> None:
    game = room.game
    _require(not is_over(board, game), "over")
    game.played.append(game.open)
    rules, game.open = game.open.rules.model_copy(), Round()
    if game.undone:
        undone = game.undone.pop()
        game.open = undone.round
        rules = rules.model_copy(update=game.open.rules.model_dump(include={*undone.own_rules}))
    _rule(board, game.open, rules)
    room.turn += 1


def undo(room: Room) -> None:
    """Reopen the last round, or go back to the game before. What is left waits to come again."""
    game = room.game
    if game.played:
        last = game.played.pop()
        own = [name for name, value in game.open.rules if value != getattr(last.rules, name)]
        game.undone.append(Undone(round=game.open, own_rules=own))
        game.open = last
    else:
        _require(len(room.games) > 1, "nothing_played")
        room.undone.append(room.games.pop())
    room.turn += 1


def start_game(room: Room, *, practice: bool, replay: bool) -> None:
    """From the first year again. A replay also keeps the wet and dry years that were imposed.

    A game of the same kind that was undone comes back as it was left.
    """
    _require(len(room.games) < MOST_GAMES, "too_many_games")
    last = room.game
    room.turn += 1
    alike = [n for n, g in enumerate(room.undone) if (g.practice, g.replay) == (practice, replay)]
    if alike:
        game = room.undone.pop(alike[-1])
    else:
        game = Game(
            practice=practice,
            replay=replay,
            first_turn=room.turn,
            fertiliser=last.fertiliser,
            open=Round(rules=last.open.rules.model_copy()),
        )
    game.imposed = (last.imposed if replay else {}) | game.imposed
    room.games.append(game)
