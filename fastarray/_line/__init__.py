"""The uniform line's fast path."""
