"""Bytes to a table. `read` is the way in; each other module does one step."""
