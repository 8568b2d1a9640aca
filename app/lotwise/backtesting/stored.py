"""A back-test of a plant in the database, which also knows what has changed since the history."""

from datetime import timedelta

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.run import backtest
from lotwise.store.backtests import Backtest, changes_since, imported_on, save_backtest
from lotwise.store.plants import load_with_history
from lotwise.text import count_of

_FRESH = timedelta(30)


def backtest_plant(connection: Connection, name: str, options: BacktestOptions) -> Backtest:
    """Stores the result too."""
    plant, history = load_with_history(connection, name)
    result = _with_caveats(connection, name, backtest(plant, history, options))
    save_backtest(connection, name, plant, result)
    return result


def _with_caveats(connection: Connection, name: str, result: Backtest) -> Backtest:
    if not (result.first_day and result.last_day):
        return result
    summary, notes = result.summary, []
    if changed := changes_since(connection, name, result.first_day):
        items, others, latest = changed
        what = [f"the parameters of {count_of(items, 'item')}"] * bool(items) + [f"the table {each}" for each in others]
        advice = f" --from {latest} leaves that time out." if latest < result.last_day else ""
        notes.append(f"Changed since {result.first_day}, last on {latest}: {', '.join(what)}.{advice}")
        if result.verdict != "unvalidated":
            summary = f"{summary.removesuffix('.')}, but the plant had other parameters or master data then."
    age = imported_on(connection, name) - result.last_day
    if age > _FRESH and any(measure.name == "stock_value" for measure in result.measures):
        notes.append(f"The sales end {age.days:,} days before the last import, so on_hand may be of a later day.")
    return replace(result, summary=summary, notes=(*notes, *result.notes))
