"""How a model shows itself in a notebook: its typeset equations, and a table of its parameters."""

from html import escape

from herbivory.models.declarations.model import Model, own_parameters
from herbivory.models.display import html_table


def equations_html(model: Model) -> str:
    """Return the equations as LaTeX, which a notebook typesets. They are written from their trees, not as typed."""
    return "".join(f"<div>$${escape(line)}$$</div>" for line in model.latex)


def parameters_html(model: Model) -> str:
    """Return a table of the parameters that the equations use, or nothing if there are none."""
    rows = []
    for name in own_parameters(model):
        parameter = model.parameters[name]
        low, high = parameter.slider
        rows.append([name, parameter.meaning, f"{parameter.default:g}", f"{low:g} to {high:g}"])
    return html_table(["parameter", "meaning", "default", "usual range"], rows) if rows else ""
