"""Kinds of certificate that belong to one problem. They are here to travel in `verify.pyz`."""
