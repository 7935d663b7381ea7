"""Plain values that every layer may pass on: options, refusals, reports and derivations."""
