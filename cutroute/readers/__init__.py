"""File → Drawing (DXF) or Instance (TSPLIB, networkx). Knows nothing of contours or routes."""
