"""The live view's page, in Solara, on which Mesa's own views are built too."""

# pyright: reportMissingImports=false, reportPrivateImportUsage=false

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import solara
from solara.server.settings import telemetry

from ...inputs.errors import InputError
from ...inputs.scenario import Scenario
from ..model import LandscapeModel
from ..report.kit import labels
from .session import Picture, Session
from .sliders import Slider

telemetry.mixpanel_enable = False  # or Solara's server would report each visit to its makers

DAYS = [1, 10, 30, 365]
PAUSE_S = 0.1  # between frames, in which a click gets its turn
# Solara calls from several threads, and neither a model nor matplotlib can be shared by them.
_one_at_a_time = threading.Lock()


@solara.component
def Page(scenario: Scenario, sliders: list[Slider], kind: type[LandscapeModel]) -> None:
    session = solara.use_memo(lambda: Session(scenario, kind), [])
    words, first = session.words, {slider.key: slider.first for slider in sliders}
    values, applied = solara.use_reactive(first), solara.use_reactive(first)
    shown, days = solara.use_reactive(session.maps[0]), solara.use_reactive(30)
    is_playing, fault = solara.use_reactive(False), solara.use_reactive("")
    frame = solara.use_reactive(solara.use_memo(lambda: session.frame(shown.peek()), []))

    def do(action: Callable[[], None] = lambda: None) -> None:
        said = ""
        with _one_at_a_time:
            try:
                action()
            except InputError as error:
                said = words.remark(str(error))
            drawn = session.frame(shown.value)
        fault.value, frame.value = said, drawn
        if said or drawn.is_over:
            is_playing.value = False

    def step() -> None:
        do(lambda: session.advance(days.value))

    def restart() -> None:
        # A slider that was left alone must not level what differs between farmers.
        changes = {key: value for key, value in values.value.items() if value != first[key]}
        do(lambda: session.restart(changes))
        applied.value = applied.value if fault.value else values.value

    def play(cancel: threading.Event) -> None:
        while is_playing.value and not cancel.wait(PAUSE_S):
            step()

    def move(key: str, size: float, value: float) -> None:
        if abs(value - values.value[key]) > 0.51 * size:  # else it only snapped to its own steps
            values.value = values.value | {key: round(value, 10)}

    played = solara.use_thread(play, [is_playing.value], intrusive_cancel=False)
    now, names = frame.value, {words.named("live", name): name for name in session.maps}
    solara.Title(session.title)
    with solara.Row(style="flex-wrap: wrap; padding: 12px; align-items: flex-start", gap="24px"):
        with solara.Column(style="flex: 1 1 260px; max-width: 360px"):
            with solara.Row(style="flex-wrap: wrap"):
                button = partial(solara.Button, color="primary", disabled=now.is_over)
                name = words("live.pause" if is_playing.value else "live.play")
                button(name, on_click=lambda: is_playing.set(not is_playing.value))
                button(words("live.step"), on_click=step, outlined=True)
            solara.Select(words("live.days"), DAYS, days)
            solara.Select(
                words("live.shown"),
                list(names),
                words.named("live", shown.value),
                on_value=lambda name: (shown.set(names[name]), do())[1],
            )
            for key, low, high, size, _ in sliders:
                text = labels.stated(key, round(values.value[key], 4), words, scenario)
                solara.Text(text[:1].upper() + text[1:])
                ends: dict[str, Any] = {"min": low, "max": high, "step": size, "thumb_label": False}
                slide: Any = solara.SliderInt if isinstance(size, int) else solara.SliderFloat
                slide("", values.value[key], on_value=partial(move, key, size), **ends)
            solara.Button(words("live.restart"), on_click=restart, color="primary", outlined=True)
            if values.value != applied.value:
                solara.Text(words("live.moved"))
            if said := fault.value or (played.error and repr(played.error)):
                solara.Error(said)
        _picture(now.date, now.map)
        _picture(now.status, now.history)


def _picture(heading: str, picture: Picture) -> None:
    with solara.Column(style="flex: 1 1 320px; max-width: 620px"):
        solara.Text(heading, style="font-size: 1.2em; font-weight: 600")
        solara.HTML("img", attributes={"src": picture.src, "alt": heading}, style="width: 100%")
        with solara.Row(style="flex-wrap: wrap; row-gap: 4px"):
            for key in picture.legend:
                solara.Text(
                    key.label, style=f"border-left: 16px solid {key.colour}; padding: 0 6px"
                )
