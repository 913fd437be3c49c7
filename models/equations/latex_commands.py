"""What the commands of LaTeX mean in a formula."""

import re

GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
    "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega",
)  # fmt: skip
WORDS = {
    **{letter: letter for letter in GREEK},
    **{f"var{letter}": letter for letter in ("epsilon", "theta", "phi", "rho", "sigma", "kappa")},
    **{name: name for name in ("exp", "ln", "log", "sqrt", "sin", "cos", "sinh", "cosh", "tanh", "min", "max")},
}
"""The commands that stand for a name."""
SIGNS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["frac", "dfrac", "tfrac", "cfrac"], "frac"),
    **dict.fromkeys(["le", "leq", "leqslant"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **dict.fromkeys(["ne", "neq"], "!="),
    **dict.fromkeys(["mod", "bmod", "pmod"], "mod"),
    **dict.fromkeys(["vert", "lvert", "rvert"], "|"),
    **dict.fromkeys(["land", "wedge"], "and"),
    **dict.fromkeys(["lor", "vee"], "or"),
    "div": "/",
    "lt": "<",
    "gt": ">",
    "lfloor": "⌊",
    "rfloor": "⌋",
    "lceil": "⌈",
    "rceil": "⌉",
    "{": "(",
    "}": ")",
    "\\": "row",
}
"""The commands that stand for a sign, with the kind of its token."""
COMMAND = re.compile(r"\\([A-Za-z]+|.)")
CASES = re.compile(r"\\(begin|end)\s*\{d?cases\}")
UPRIGHT = re.compile(r"\\(?:text|textrm|textit|mathrm|mathit|mbox|operatorname)\s*\{\s*([A-Za-z]\w*)[\s,.]*\}")
"""A word in another font."""
LAYOUT = re.compile(
    r"\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|nonumber|notag)(?![A-Za-z])"
    r"|\\[,;:! \[\]()]"
    r"|\\(?:begin|end)\s*\{(?:equation|align|aligned|eqnarray|gather|split)\*?\}"
    r"|\\(?:label|tag)\s*\{[^{}]*\}"
    r"|(?<!\w)\$|\$(?!\w)|&(?=\s*=)|(?<==)\s*&"
)
"""The commands that only arrange a formula on the page."""
_DECORATION = "Name it without the mark, as in N_bar."
REMEDIES = {
    **dict.fromkeys(["bar", "overline", "hat", "tilde"], _DECORATION),
    **dict.fromkeys(["sum", "prod"], "Write out its terms one by one."),
    "over": r"Write \frac{a}{b}.",
    "tan": "Write sin(x)/cos(x).",
    **dict.fromkeys(["to", "mapsto", "rightarrow", "leftarrow"], "Write the equation with =, as in N[t+1] = r*N[t]."),
    "%": "Write a percentage as a share, such as 0.05 for 5%.",
}
"""What to write in place of some commands that have no meaning in a formula."""
_SWALLOWED = re.compile(
    r"\f(?=rac|loor)|\x08(?=eta|egin|ig|mod|ar\b)|\t(?=imes|heta|au\b|anh|ext|frac)|\r(?=ight|ho\b|floor|ceil)"
)


def lost_its_backslash(text: str) -> bool:
    r"""Return whether a command stood between double quotes, where TOML reads the \f of \frac as one character."""
    return bool(_SWALLOWED.search(text))
