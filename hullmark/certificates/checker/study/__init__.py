"""Checking a whole study: its certificate files, the names in them, and its tables.

`main` is the driver of `verify.pyz`, and `hullmark verify` calls the same `folders.check_paths`.
Like the rest of the checker, this uses the standard library alone.
"""
