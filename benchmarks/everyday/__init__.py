"""Time and size of the output for everyday recursive functions, beside hand loops."""
