"""The web host: an explorer as a form in the built book, and the replies to that form.

``element`` runs when the book is built. ``respond`` runs in the reader's browser, in Pyodide,
called by ``static/worker.js`` on behalf of ``static/explorer.js``.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING

from relkit._released import released_name
from relkit.draw.markup import Html
from relkit.explore._answers import LONGEST
from relkit.explore.controls import Field

if TYPE_CHECKING:
    from relkit.explore.core import Explorer

#: The explorers that a reader's cell has shown, under the names that the page knows them by.
#: It is None except while such cells run.
shown_by_cells: dict[str, Explorer] | None = None


def element(explorer: Explorer, fields: Sequence[Field]) -> Html:
    """Return the whole explorer with its first frame; its inputs wait for the script."""
    title, source, drawn = escape(explorer.title), _source(explorer), explorer._draw(fields)
    asks = any(field.kind == "answer" for field in fields)
    status = (
        "The controls need JavaScript. This is the first frame."
        if source
        else "This is the first frame. Run its cell to move the controls."
    )
    buttons = _button("reset", "Reset")
    if source.startswith("relkit.") and not asks:
        buttons = _button("link", "Copy link") + buttons
    return Html(
        f'<div class="rk-explorer{" rk-check" * asks}" data-state="static" '
        f'data-source="{escape(source)}" data-start="{escape(json.dumps(_texts(fields)))}" '
        f'role="group" aria-label="{title}"><div class="rk-head"><p class="rk-title">{title}</p>'
        f'<fieldset class="rk-actions" disabled>{buttons}</fieldset></div>{_presets(explorer)}'
        f'<fieldset class="rk-controls" disabled>{_controls(fields, drawn)}</fieldset>'
        f'<p class="rk-status">{status}</p><div class="rk-view">{drawn}</div>'
        '<p class="rk-announce" role="status"></p></div>'
    )


def respond(source: str, positions: str) -> str:
    """Return, as JSON, the settled controls and the view for the positions given as JSON."""
    explorer = find(source)
    try:
        fields = explorer._settle(json.loads(positions))
    except ValueError as error:
        return json.dumps({"refused": str(error)})
    view = explorer._draw(fields)
    return json.dumps({"controls": _controls(fields, view), "view": view, "texts": _texts(fields)})


def find(source: str) -> Explorer:
    """Return the explorer that the page calls ``source``."""
    if shown_by_cells and source in shown_by_cells:
        return shown_by_cells[source]
    module, _, name = source.partition(":")
    explorer: Explorer = getattr(import_module(module), name)
    return explorer


def _source(explorer: Explorer) -> str:
    """Say where the browser can find the explorer; only the package is sent there."""
    module, name = released_name(explorer.view.__module__), getattr(explorer.view, "__name__", "")
    if module.startswith("relkit.") and getattr(import_module(module), name, None) is explorer:
        return f"{module}:{name}"
    if shown_by_cells is None:
        return ""
    shown_by_cells[source := f"cell:{len(shown_by_cells)}"] = explorer
    return source


def _texts(fields: Sequence[Field]) -> dict[str, str]:
    return {field.name: field.text() for field in fields}


def _presets(explorer: Explorer) -> str:
    buttons = "".join(
        f'<button type="button" data-action="preset" '
        f'data-preset="{escape(json.dumps(_texts(explorer._fields_for(values))))}">'
        f"{escape(name)}</button>"
        for name, values in explorer.presets.items()
    )
    return buttons and f'<fieldset class="rk-actions rk-presets" disabled>{buttons}</fieldset>'


def _controls(fields: Sequence[Field], view: str) -> str:
    return "".join(_control(field, field.is_pictured(view)) for field in fields)


def _button(action: str, text: str, name: str = "") -> str:
    label = f' aria-label="{name}"' if name else ""
    return f'<button type="button" data-action="{action}"{label}>{text}</button>'


def _control(field: Field, pictured: bool) -> str:
    # The inputs have no name attribute: the theme's search script takes any input named "q".
    label = escape(field.label)
    if field.kind in ("integer", "slider"):
        inner = _slider(field, field.label, field.position, field.thumbs[0])
    elif field.kind == "choice":
        inner = _menu(field, field.label, field.thumbs[0])
    elif field.kind == "answer":
        inner = (
            f'<label><span>{label}</span><input type="text" maxlength="{LONGEST}" '
            f'autocomplete="off" spellcheck="false" data-variant="{field.position.variant}" '
            f'data-printed="{escape(field.position.data)}"></label>'
            f"{_button('check', 'Check')}{_button('working', 'Show the working')}"
            f"{_button('new', 'New numbers')}"
        )
    elif field.pick:
        inner = _group(field)
    else:
        members = _toggles(field) if field.kind == "toggles" else _group(field)
        inner = f"<fieldset><legend>{label}</legend>{members}</fieldset>"
    texts = f' data-texts="{escape(json.dumps(field.texts))}"' if "slider" in field.kind else ""
    classes = f"rk-control{' rk-pictured' * pictured}{' rk-steps' * field.steps}"
    texts += f' data-pick="{field.pick}"' * bool(field.pick) + ' data-last=""' * field.keeps_last
    if field.steps:
        inner += _button("back", "‹", "Previous step") + _button("play", "Play")
        inner += _button("next", "›", "Next step")
    return (
        f'<div class="{classes}" data-name="{field.name}" data-kind="{field.kind}" '
        f'data-members="{len(field.members)}" data-columns="{field.columns}"{texts}>{inner}</div>'
    )


def _menu(field: Field, label: str, thumb: tuple[int, str]) -> str:
    notch, chosen = thumb
    options = "".join(
        f'<option value="{i}"{" selected" * (i == notch and chosen != "")}>{escape(text)}</option>'
        for i, text in enumerate(field.texts)
    )
    mixed = '<option value="" selected disabled>mixed</option>' * (chosen == "")
    return f"<label><span>{escape(label)}</span><select>{mixed}{options}</select></label>"


def _slider(field: Field, label: str, position: int | str, thumb: tuple[int, str]) -> str:
    label, text = escape(label), escape(thumb[1])
    width = min(max(map(len, field.texts or [str(field.high)])), 14)
    return (
        f'<div class="rk-slider"><span aria-hidden="true">{label}</span>'
        f'<input type="range" min="{field.low}" max="{field.high}" value="{thumb[0]}" '
        f'aria-label="{label}" aria-valuetext="{text or "mixed"}" autocomplete="off">'
        f'<input type="text" class="rk-readout" value="{text}" aria-label="{label}, typed" '
        f'maxlength="{LONGEST}" style="--rk-width:{width}" autocomplete="off" spellcheck="false"'
        f"""{"" if text else ' placeholder="mixed"'}"""
        f"""{' data-typed=""' * isinstance(position, str)}></div>"""
    )


def _group(field: Field) -> str:
    """Return the input that sets every member, and then the members' own."""

    def member(index: int | None, name: str, position: int | str, thumb: tuple[int, str]) -> str:
        label = f"{field.label}: {name}" if field.pick else name
        inner = (
            _menu(field, label, thumb) if field.menus else _slider(field, label, position, thumb)
        )
        kind = "rk-all" if index is None else "rk-member"
        return f'<div class="{kind}"{"" if field.shows(index) else " hidden"}>{inner}</div>'

    each = zip(field.members, field.position, field.thumbs, strict=True)
    inputs = [member(None, "all" if field.pick else "All", 0, field.common_thumb())]
    inputs += [member(index, *described) for index, described in enumerate(each)]
    return f'<div class="{"rk-picked" if field.pick else "rk-sliders"}">{"".join(inputs)}</div>'


def _toggles(field: Field) -> str:
    mark = f' data-off="{escape(field.off_mark)}"' * bool(field.off_mark)
    boxes = "".join(
        f'<label class="rk-toggle"><input type="checkbox" autocomplete="off" '
        f'aria-label="{escape(member)}"{" checked" * on}>'
        f"<span{mark}>{'' if field.columns else escape(member)}</span></label>"
        for member, on in zip(field.members, field.switches(), strict=True)
    )
    if field.columns:
        return f'<div class="rk-grid" style="--rk-columns:{field.columns}">{boxes}</div>'
    return f'<div class="rk-toggles">{boxes}</div>'
