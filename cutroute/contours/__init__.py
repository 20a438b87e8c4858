"""Drawing → Nest: join pieces into cuts, and find which lies inside which."""
