"""`hullmark fetch`."""

from typing import Annotated

import typer

from hullmark.cli import common


def fetch(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Default: all known instances.")
    ] = None,
    mirrors: Annotated[
        list[str] | None,
        typer.Option("--mirror", metavar="URL", help="Use this mirror, not the public ones."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a server may stay silent.")
    ] = 20.0,
    form: common.Format = common.Form.TABLE,
) -> None:
    """Download TSPLIB instances into a cache, to use them by name."""
    import pandas as pd

    from hullmark.problems.fetch import fetch

    fetched = fetch(names or (), mirrors, timeout, lambda one: common.tell(f"fetched {one.name}"))
    common.emit(pd.DataFrame(fetched), form)
