"""Questions that take many designs to answer."""
