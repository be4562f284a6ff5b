"""One reproduction per paper, with its published values and errata as data."""
