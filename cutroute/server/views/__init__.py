"""What the page shows, as JSON. The page only draws it, and adds the labels of its own controls."""

from typing import Any

View = dict[str, Any]
