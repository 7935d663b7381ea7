"""The promise, clause by clause: each module gives what it gave before it was rewritten."""
