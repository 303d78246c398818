"""An explorer: some controls, and a pure function from their values to HTML."""

import inspect
import os
import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from relkit.core.checks import shown
from relkit.draw.markup import Html, markup
from relkit.explore._web import element
from relkit.explore.controls import LAST, Control, Field, Positions, Value, Values

if TYPE_CHECKING:
    from ipywidgets import VBox

__all__ = ["Explorer", "explorer"]

#: Set while the book is being built, so that explorers show as web forms and not as widgets.
BUILD_VARIABLE = "RELKIT_BUILDING_BOOK"
# A saved notebook keeps this line, and not the widgets. In JupyterLab it shows only once they have
# gone, and in place of the message "model not found".
_ASLEEP = """<style>
.jp-OutputArea:has(.rk-widget) .jp-OutputArea-child:has(.rk-asleep),
.jp-OutputArea:has(.rk-asleep):not(:has(.rk-widget)) .jupyter-widgets
{{ display: none !important; }}
</style><p class="rk-asleep"><small><b>{title}.</b>
If you see no controls, click here and press Shift+Enter to wake them.</small></p>"""


class Explorer:
    """Controls and a view. As the last line of a notebook cell, it shows itself.

    ``view`` takes each control's value as a keyword argument. It returns a string of HTML, a
    drawing or a piece from ``relkit.draw``, or a list of them.
    """

    def __init__(
        self,
        title: str,
        controls: Sequence[Control],
        view: Callable[..., object],
        presets: Mapping[str, Values] | None = None,
    ) -> None:
        for control in controls:
            if not isinstance(control, Control):
                raise TypeError(f"controls must be such as Integer(...); got {shown(control)}")
        names = [control.name for control in controls]
        if len(set(names)) < len(names):
            raise ValueError(f"controls must have different names; got {names}")
        try:
            inspect.signature(view).bind(**dict.fromkeys(names))
        except TypeError as error:
            raise TypeError(f"view must take the controls {names} as arguments: {error}") from None
        self.title, self.controls, self.view = title, tuple(controls), view
        #: Each preset's name, and the values that it gives the controls.
        self.presets = dict(presets or {})
        self._settle({})

    def render(self, **values: Value) -> Html:
        """Return the view's HTML, with any controls that are not named at their defaults."""
        return self._draw(self._fields_for(values))

    def defaults(self) -> dict[str, Value]:
        """Return the value with which each control starts."""
        return {field.name: field.value for field in self._settle({})}

    def widget(self, **values: Value) -> "VBox":
        """Return the explorer as an ipywidgets box, starting from the given values."""
        from relkit.explore._notebook import NotebookHost

        return NotebookHost(self, self._fields_for(values)).box

    def show(self, **values: Value) -> None:
        """Display the explorer, starting from the given values."""
        from IPython.display import display

        if os.environ.get(BUILD_VARIABLE):
            display(element(self, self._fields_for(values)))
        else:
            display(self.widget(**values), Html(_ASLEEP.format(title=escape(self.title))))

    def __repr__(self) -> str:
        return f"<Explorer: {self.title}>"

    def _ipython_display_(self) -> None:
        self.show()

    def _settle(self, positions: Positions) -> list[Field]:
        """Settle each control in turn, so that its bounds follow the ones before it."""
        fields: list[Field] = []
        for control in self.controls:
            earlier = {field.name: field.value for field in fields}
            fields.append(control.settle(positions.get(control.name), earlier))
        return fields

    def _fields_for(self, values: Values) -> list[Field]:
        controls = {control.name: control for control in self.controls}
        if unknown := [name for name in values if name not in controls]:
            raise TypeError(f"the controls are {list(controls)}; got {unknown}")
        wanted = {name: controls[name].position_of(value) for name, value in values.items()}
        fields = self._settle(wanted)
        for field in fields:
            if field.kind == "integer" and wanted.get(field.name, LAST) not in (field.value, LAST):
                raise ValueError(
                    f"{field.name} must be from {field.low} to {field.high}; "
                    f"got {wanted[field.name]}"
                )
            if field.members and wanted.get(field.name, field.position) != field.position:
                raise ValueError(
                    f"{field.name} must have {len(field.members)} entries; "
                    f"got {shown(values[field.name])}"
                )
        return fields

    def _draw(self, fields: Sequence[Field]) -> Html:
        drawn = self.view(**{field.name: field.value for field in fields})
        if drawn is None:
            raise TypeError(f"the view of {self.title!r} must return what to show; got None")
        parts = drawn if isinstance(drawn, list | tuple) else [drawn]
        view = "".join(part if isinstance(part, str) else markup(part) for part in parts)
        return Html(view + _lighting(view))


def _lighting(view: str) -> str:
    """Return the style by which pointing at a term shows what it lights.

    It needs no script, so it works in Jupyter too. A tap or the Tab key gives the term the focus.
    """
    rules = [
        f'.rk-view:has([data-term="{key}"]:is(:hover,:focus)) [data-lit~="{key}"]'
        for key in dict.fromkeys(re.findall(r'data-term="([\w-]+)"', view))
    ]
    return f"<style>{','.join(rules)}{{opacity:1}}</style>" if rules else ""


def explorer(
    title: str, *controls: Control, presets: Mapping[str, Values] | None = None
) -> Callable[[Callable[..., object]], Explorer]:
    """Turn a function into an explorer.

    Each of ``presets`` is a button, which gives the controls its values or else their defaults.

    >>> from relkit import KOutOfN
    >>> from relkit.draw import result
    >>> from relkit.explore import Integer
    >>> @explorer("Voting", Integer("n", "n", 1, 9, 3), Integer("k", "k", 1, "n", 2))
    ... def voting(n, k):
    ...     return result(f"R = {KOutOfN(k, n).reliability(0.9):.3f}")
    >>> voting.render(k=3)
    '<p class="rk-result">R = 0.729</p>'
    """
    return lambda view: Explorer(title, controls, view, presets)
