"""New code as text, through libcst. Nothing else in the rewriter imports that library."""
