"""From the text of a model to SymPy, LaTeX and a compiled step."""
