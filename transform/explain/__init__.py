"""A derivation as text, Markdown, HTML or JSON, and the trace of one call. Knows no rule."""
