"""Route or Forecast → JSON, pictures, DXF, G-code and the page. Each writer returns bytes; `files` stores them."""
