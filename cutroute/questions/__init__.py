"""Nest → its question. A plain drawing has none, and any other has one, which proposes a whole plan."""
