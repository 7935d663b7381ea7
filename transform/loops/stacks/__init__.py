"""The shapes of an explicit stack."""
