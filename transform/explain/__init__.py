"""A derivation as text, Markdown, HTML, LaTeX or JSON, and the trace of one call. Knows no rule."""
