"""A problem that is known by its declaration alone: its instances are its parameters."""
