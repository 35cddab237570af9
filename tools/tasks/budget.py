"""The budget that CI holds the core to."""

from invoke import Context, Exit, task


@task(help={"record": "make today's figures the budget, in tools/budget.json"})
def budget(context: Context, record: bool = False) -> None:
    """Measure flash, stack, arena and emulated instructions on the Cortex-M4."""
    from tools import budget

    figures = budget.measure()
    for name, value in figures.items():
        print(f"{value:>14,}  {name}")
    if record:
        budget.record(figures)
    elif overruns := budget.overruns(figures):
        raise Exit("\n".join(overruns))
