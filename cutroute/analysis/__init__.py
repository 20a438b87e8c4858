"""Precedence → Counts → Forecast: the exact size of the dynamic program, and what it costs here."""
