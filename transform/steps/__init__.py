"""What the derivations of several rules share. A rule's own steps sit with the rule."""
