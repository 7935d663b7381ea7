"""The ways in from Python: `rewrite`, `loopify` and the libcst transformers."""
