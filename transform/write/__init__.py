"""New code as text, through libcst. Only the transformers import that library too."""
