"""`hullmark list`."""

from hullmark.cli import common


def list_(problem: common.Problem = None, form: common.Format = common.Form.TABLE) -> None:
    """List a problem's formulations, algorithms and settings."""
    from hullmark.algorithms.base import methods
    from hullmark.compare.catalogue import catalogue_table
    from hullmark.problems.registry import problem_kind

    kind = problem_kind(problem)
    table = catalogue_table(kind)
    if form is not common.Form.TABLE:
        common.emit(table, form)
        return
    common.emit(table.drop(columns="source"), form)
    parameters = {key: text for m in methods(kind) for key, text in m.parameters.items()}
    if settings := parameters | dict(kind.settings):
        print("\nSettings, for --set KEY=VALUE")
        for key, text in sorted(settings.items()):
            print(f"  {key:{max(map(len, settings))}}  {text}")
