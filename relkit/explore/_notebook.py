"""The notebook host: an explorer shown with stock ipywidgets."""

from collections.abc import Callable, Sequence
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING

import ipywidgets as widgets

from relkit.explore.controls import LAST, Attempt, Field, Position, Positions

if TYPE_CHECKING:
    from relkit.explore.core import Explorer

# Stock widgets hear no click on a picture, so the picture passes it to the matching switch.
_CLICK = (
    "const [name, i] = event.target.closest('[data-toggle]')?.dataset.toggle.split(':') ?? [];"
    "this.closest('.rk-widget').querySelectorAll(`.rk-for-${name} .rk-switch`)[i]?.click()"
)
_PLAY_MS = 900


class NotebookHost:
    """Keeps the widgets, the settled controls and the one picture in step."""

    def __init__(self, explorer: "Explorer", fields: Sequence[Field]) -> None:
        self._explorer, self._syncing = explorer, False
        self._fields = fields
        self._inputs = [_INPUTS[field.kind](field, self._changed) for field in fields]
        drawn = explorer._draw(fields)
        self._view, self._status = widgets.HTML(_clickable(drawn)), widgets.HTML()
        self._view.add_class("rk-view")
        css = (files("relkit.explore") / "static/view.css").read_text(encoding="utf-8")
        title = widgets.HTML(
            f'<style>{css}</style><p class="rk-title">{escape(explorer.title)}</p>'
        )
        reset = self._preset("Reset", fields, flex="none")
        head = widgets.HBox([title, reset], layout={"justify_content": "space-between"})
        controls = [
            _folded(each.widget) if field.is_pictured(drawn) else each.widget
            for each, field in zip(self._inputs, fields, strict=True)
        ]
        if presets := explorer.presets:
            buttons = [self._preset(name, explorer._fields_for(presets[name])) for name in presets]
            controls.insert(0, widgets.HBox(buttons))
        parts = [widgets.VBox(controls), self._view]
        if any(field.kind == "answer" for field in fields):
            parts.reverse()
        self.box = widgets.VBox([head, *parts, self._status], layout={"max_width": "820px"})
        self.box.add_class("rk-widget")

    def _preset(self, name: str, fields: Sequence[Field], **layout: str) -> widgets.Button:
        positions = {field.name: field.position for field in fields}
        return _button(name, lambda: self._show(positions), layout={"width": "auto", **layout})

    def _changed(self, _: object = None) -> None:
        if not self._syncing:
            self._show({each.name: each.read() for each in self._inputs})

    def _show(self, positions: Positions) -> None:
        self._syncing = True
        try:
            self._fields = self._explorer._settle(positions)
            self._view.value = _clickable(self._explorer._draw(self._fields))
            self._status.value = ""
        except Exception as error:  # a callback's traceback would be lost in Jupyter's log
            problem = escape(f"{type(error).__name__}: {error}")
            self._status.value = f'<p role="alert">This setting could not be drawn. {problem}</p>'
        finally:
            for each, field in zip(self._inputs, self._fields, strict=True):
                each.write(field)
                each.seen(self._view.value)
            self._syncing = False


def _clickable(view: str) -> str:
    return f'<div onclick="{_CLICK}">{view}</div>' if "data-toggle" in view else view


def _button(text: str, pressed: Callable[[], object], **options: object) -> widgets.Button:
    button = widgets.Button(description=text, **options)
    button.on_click(lambda _: pressed())
    return button


def _folded(widget: widgets.Widget) -> widgets.Widget:
    fold = widgets.Accordion([widget], selected_index=None)
    fold.set_title(0, "Click a cell in the picture, or open its buttons here")
    return fold


def _wide(label: str) -> dict[str, object]:
    return {
        "description": label,
        "style": {"description_width": "17em"},
        "layout": {"width": "auto", "max_width": "42em", "flex": "1 1 auto"},
    }


def _options(field: Field) -> list[tuple[str, int]]:
    return [(text, i) for i, text in enumerate(field.texts)]


def _menu(field: Field, label: str, value: int | None) -> widgets.Widget:
    return widgets.Dropdown(options=_options(field), value=value, **_wide(label))


class _Input:
    """One control's widget, read and written as a position."""

    def __init__(self, field: Field, changed: Callable[[object], None]) -> None:
        self.name, self._changed = field.name, changed
        self.widget = self._build(field)

    def _build(self, field: Field) -> widgets.Widget:
        self._main = _menu(field, field.label, field.position)
        return self._watched(self._main)

    def _watched(self, widget: widgets.Widget) -> widgets.Widget:
        widget.observe(self._changed, "value")
        return widget

    def read(self) -> Position:
        return self._main.value

    def write(self, field: Field) -> None:
        """Show the settled control, whose bounds others may have moved."""
        if len(self._main.options) != len(field.texts):
            self._main.options = _options(field)
        self._main.value = field.position

    def seen(self, view: str) -> None:
        """Take note of the view that the control now has."""


class _Integer(_Input):
    """A slider, whose readout can be typed in."""

    def _build(self, field: Field) -> widgets.Widget:
        limits = {"min": field.low, "max": field.high}
        slider = self._watched(widgets.IntSlider(field.position, **limits, **_wide(field.label)))
        self._main, self._ranged, self._keeps_last = slider, [slider], field.keeps_last
        if not field.steps:
            return slider
        play = widgets.Play(value=field.position, interval=_PLAY_MS, show_repeat=False, **limits)
        widgets.link((slider, "value"), (play, "value"))
        self._ranged.append(play)
        return widgets.HBox([slider, self._step("‹", -1), self._step("›", 1), play])

    def _step(self, text: str, by: int) -> widgets.Widget:
        tip = "Next step" if by > 0 else "Previous step"
        options = {"tooltip": tip, "layout": {"width": "36px"}}
        return _button(text, lambda: setattr(self._main, "value", self._main.value + by), **options)

    def read(self) -> Position:
        at_end = self._keeps_last and self._main.value == self._main.max
        return LAST if at_end else self._main.value

    def write(self, field: Field) -> None:
        for widget in self._ranged:
            # Widen first: the widget refuses a minimum above its maximum, even for a moment.
            widget.min, widget.max = min(widget.min, field.low), max(widget.max, field.high)
        self._main.value = field.position
        for widget in self._ranged:
            widget.min, widget.max = field.low, field.high


class _Notches:
    """A slider over a field's notches and a box in which to type its value, or else a menu.

    ``index`` is that of a group's member, or None for the input that sets them all.
    """

    def __init__(
        self, field: Field, index: int | None, changed: Callable[[Position], None]
    ) -> None:
        self._index = index
        if field.menus:
            self.widget = widgets.HBox([_menu(field, "", None)])
        else:
            slider = widgets.IntSlider(max=field.high, readout=False, **_wide(""))
            typed = widgets.Text(continuous_update=False, placeholder="mixed")
            typed.layout.width = "8em"
            self.widget = widgets.HBox([slider, typed])
        self.write(field)

        def moved(change: dict[str, Position]) -> None:
            self.position = change["new"]
            changed(self.position)

        for widget in self.widget.children:
            widget.observe(moved, "value")

    def write(self, field: Field) -> None:
        index, (main, *typed) = self._index, self.widget.children
        notch, text = field.common_thumb() if index is None else field.thumbs[index]
        main.value = None if field.menus and not text else notch
        for box in typed:
            box.value = text
        if field.kind == "slider":
            main.description, self.position = field.label, field.position
            return
        name = "All" if index is None else field.members[index]
        main.description = f"{field.label}: {name}" if field.pick else name
        self.position = None if index is None else field.position[index]
        self.widget.layout.display = None if field.shows(index) else "none"


class _Slider(_Input):
    def _build(self, field: Field) -> widgets.Widget:
        self._notches = _Notches(field, 0, self._changed)
        return self._notches.widget

    def read(self) -> Position:
        return self._notches.position

    def write(self, field: Field) -> None:
        self._notches.write(field)


class _Group(_Input):
    """A control whose members are rebuilt when their number changes."""

    def _build(self, field: Field) -> widgets.Widget:
        self._box = widgets.Box()
        self._box.add_class(f"rk-for-{field.name}")
        self._shape: tuple[int, int] | None = None
        self.write(field)
        return self._box if field.pick else widgets.VBox([widgets.Label(field.label), self._box])

    def write(self, field: Field) -> None:
        if self._shape != (shape := (len(field.members), field.columns)):
            self._shape, old = shape, self._box.children
            self._box.children = self._members(field)
            for member in old:
                member.close()
        self._fill(field)

    def _members(self, field: Field) -> list[widgets.Widget]:
        self._box.layout.flex_flow = "column"
        self._each = [_Notches(field, i, self._changed) for i in range(len(field.members))]
        self._all = _Notches(field, None, self._set_all)
        self._width = field.columns
        return [member.widget for member in (self._all, *self._each)]

    def _set_all(self, position: Position) -> None:
        if position != "":
            for member in self._each:
                member.position = position
            self._changed(position)

    def _fill(self, field: Field) -> None:
        # The input that sets them all goes first, since writing it also moves the others.
        for member in (self._all, *self._each):
            member.write(field)

    def read(self) -> Position:
        flat = [member.position for member in self._each]
        return _in_rows(flat, self._width) if self._width else flat


def _in_rows(flat: list[Position], width: int) -> list[list[Position]]:
    return [flat[i : i + width] for i in range(0, len(flat), width or 1)]


class _Toggles(_Group):
    def _members(self, field: Field) -> list[widgets.Widget]:
        self._width = len(field.position[0]) if field.position else 0
        self._box.layout.flex_flow = "row wrap"
        self._box.layout.width = f"{32 * field.columns}px" if field.columns else None
        size = widgets.Layout(
            width="30px" if field.columns else "auto", margin="1px", padding="0 8px"
        )
        buttons = [
            widgets.ToggleButton(on, tooltip=name, layout=size).add_class("rk-switch")
            for name, on in zip(field.members, field.switches(), strict=True)
        ]
        return list(map(self._watched, buttons))

    def _fill(self, field: Field) -> None:
        for button, on in zip(self._box.children, field.switches(), strict=True):
            mark, name = "" if on else field.off_mark, "" if field.columns else button.tooltip
            button.value, button.description = on, f"{mark} {name}" if mark else name
            button.icon = "" if mark else "check" if on else "times"

    def read(self) -> Position:
        return _in_rows([button.value for button in self._box.children], self._width)


class _Answer(_Input):
    def _build(self, field: Field) -> widgets.Widget:
        self._attempt, self._missed = field.position, set[str]()
        self._main = widgets.Text(field.position.text, continuous_update=False)
        self._main.description, self._main.style.description_width = field.label, "initial"
        buttons = [
            self._button("Check", lambda now: now),
            self._button("Show the working", lambda now: now._replace(working=not now.working)),
            self._button(
                "New numbers", lambda now: Attempt(variant=now.variant + 1, data=now.data)
            ),
        ]
        return widgets.Box([self._watched(self._main), *buttons], layout={"flex_flow": "row wrap"})

    def _button(self, text: str, change: Callable[[Attempt], Attempt]) -> widgets.Widget:
        def pressed() -> None:
            self._attempt = change(self.read())
            self._main.value = self._attempt.text
            self._changed(None)

        return _button(text, pressed)

    def read(self) -> Position:
        text = self._main.value
        return self._attempt._replace(text=text, misses=len(self._missed - {text}))

    def write(self, field: Field) -> None:
        self._attempt, self._main.value = field.position, field.position.text

    def seen(self, view: str) -> None:
        if not self._attempt.text:
            self._missed.clear()
        elif 'data-verdict="wrong"' in view:
            self._missed.add(self._attempt.text)


_INPUTS: dict[str, type[_Input]] = {
    "integer": _Integer,
    "slider": _Slider,
    "choice": _Input,
    "sliders": _Group,
    "toggles": _Toggles,
    "answer": _Answer,
}
