"""Stores who is told of a plant's nights, and how each message stands."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal

import msgspec
from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, delete, exists, func, select, text, update
from sqlalchemy.dialects.postgresql import insert

from lotwise.store.plants import find_plant
from lotwise.store.tables.master_data import plants
from lotwise.store.tables.operations import nights, notifications, recipients
from lotwise.store.tables.results import runs

Status = Literal["waiting", "sent", "empty", "failed"]

# A failed night has no proposals yet: it may be resumed. Older nights are no news, even if nobody was told.
_OWE = text("""
    INSERT INTO notifications (run_id, recipient_id, event)
    SELECT run_id, recipient_id, event
    FROM nights JOIN runs USING (run_id) JOIN recipients USING (plant_id), unnest(events) AS event
    WHERE finished_at > greatest(recipients.added_at, now() - interval '7 days')
        AND (status = 'finished' OR (status = 'failed' AND event = 'failure'))
    ORDER BY 1, 2, 3
    ON CONFLICT DO NOTHING
""")
_IS_WAITING = notifications.c.status == "waiting"
_IS_DUE = _IS_WAITING & (notifications.c.next_try_at <= func.now()) & runs.c.finished_at.is_not(None)


class Recipient(Struct, frozen=True):
    """`address` has the fields of an `Address`, and `scope` those of a `Scope`."""

    recipient_id: int
    plant: str
    address: dict[str, Any]
    scope: dict[str, list[str]]
    events: list[str]
    last_sent_at: datetime | None


class Notification(Struct, frozen=True):
    """One event of one night for one recipient, with that recipient's address and scope."""

    run_id: int
    recipient_id: int
    event: str
    status: Status
    tries: int
    next_try_at: datetime
    error: str | None
    address: dict[str, Any]
    scope: dict[str, list[str]]


def save_recipient(
    connection: Connection, name: str, address: dict[str, Any], scope: dict[str, Any], events: Sequence[str]
) -> Recipient:
    """Store a recipient. One with the same address gets the new scope and events, from the next night on."""
    settings = {"scope": scope, "events": events, "added_at": func.now()}
    with connection.begin():
        connection.execute(_OWE)  # A night that has just ended is still owed under the old settings.
        saving = insert(recipients).values(plant_id=find_plant(connection, name), address=address, **settings)
        saving = saving.on_conflict_do_update(index_elements=["plant_id", "address"], set_=settings)
        recipient_id = connection.execute(saving.returning(recipients.c.recipient_id)).scalar_one()
        unwanted = delete(notifications).where(_IS_WAITING, notifications.c.event.not_in(events))
        connection.execute(unwanted.filter_by(recipient_id=recipient_id))
    return next(each for each in list_recipients(connection) if each.recipient_id == recipient_id)


def remove_recipient(connection: Connection, recipient_id: int) -> None:
    with connection.begin():
        connection.execute(delete(recipients).filter_by(recipient_id=recipient_id))


def list_recipients(connection: Connection) -> list[Recipient]:
    sent = (notifications.c.recipient_id == recipients.c.recipient_id) & (notifications.c.status == "sent")
    last_sent_at = select(func.max(notifications.c.tried_at)).where(sent).scalar_subquery()
    query = select(recipients, plants.c.name.label("plant"), last_sent_at.label("last_sent_at")).join(plants)
    with connection.begin():
        rows = connection.execute(query.order_by(recipients.c.recipient_id)).all()
    return msgspec.convert(rows, list[Recipient], from_attributes=True)


def nights_to_tell(connection: Connection) -> list[int]:
    """Record what is owed for the nights that have ended, and return the runs of which something is due."""
    with connection.begin():
        connection.execute(_OWE)
        return list(dict.fromkeys(each.run_id for each in _notifications(connection, _IS_DUE)))


def due_notifications(connection: Connection, run_id: int) -> list[Notification]:
    with connection.begin():
        return _notifications(connection, _IS_DUE, notifications.c.run_id == run_id)


def undelivered(connection: Connection) -> list[Notification]:
    """Return those that failed and are still tried, and those given up of each plant's last night."""
    later = runs.alias()
    has_later_night = exists().where(
        nights.c.run_id == later.c.run_id,
        later.c.plant_id == runs.c.plant_id,
        later.c.run_id > runs.c.run_id,
        later.c.finished_at.is_not(None),
    )
    with connection.begin():
        return _notifications(connection, notifications.c.error.is_not(None), _IS_WAITING | ~has_later_night)


def begin_try(connection: Connection, notification: Notification, wait: timedelta) -> None:
    """Count a try, and put the next one off by `wait`."""
    values = {"tries": notifications.c.tries + 1, "tried_at": func.now(), "next_try_at": func.now() + wait}
    with connection.begin():
        connection.execute(update(notifications).where(*_key_of(notification)).values(values))


def end_try(
    connection: Connection, notification: Notification, status: Status, error: str | None = None
) -> Notification:
    """Record how a try has ended, and return the notification as it then stands."""
    with connection.begin():
        connection.execute(update(notifications).where(*_key_of(notification)).values(status=status, error=error))
        # Its recipient may have been removed meanwhile.
        return next(iter(_notifications(connection, *_key_of(notification))), notification)


def hasten(connection: Connection, recipient_id: int) -> None:
    """Make all that waits for a recipient due now."""
    hastening = update(notifications).filter_by(recipient_id=recipient_id).where(_IS_WAITING)
    with connection.begin():
        connection.execute(hastening.values(next_try_at=func.now()))


def _key_of(notification: Notification) -> list[ColumnElement[bool]]:
    return [column == getattr(notification, column.name) for column in notifications.primary_key]


def _notifications(connection: Connection, *conditions: ColumnElement[bool]) -> list[Notification]:
    """Return them by night, and a night's failures before its proposals, which take time to write."""
    query = select(notifications, recipients.c.address, recipients.c.scope).join(recipients)
    query = query.join(runs, runs.c.run_id == notifications.c.run_id).where(*conditions)
    rows = connection.execute(query.order_by(runs.c.run_id, notifications.c.event, recipients.c.recipient_id)).all()
    return msgspec.convert(rows, list[Notification], from_attributes=True)
