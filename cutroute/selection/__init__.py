"""Drawing → Selection: what is cut, what is marked, and what is left alone."""
