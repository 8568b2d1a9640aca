"""Words the warning about a message that has not arrived."""

from datetime import UTC

import msgspec

from lotwise.notices import Notice
from lotwise.notifications.address import Address
from lotwise.store.notifications import Notification


def notice_on(notification: Notification) -> Notice:
    number = notification.recipient_id
    address = msgspec.convert(notification.address, Address).in_words()
    if notification.status == "waiting":
        outlook = f"It is tried again from {notification.next_try_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC."
    else:
        outlook = "It is not tried again."
    message = (
        f"Recipient {number}, {address}, was not told of the {notification.event} of run {notification.run_id}. "
        f"{notification.error} {outlook} See `lotwise notify test {number}`."
    )
    return Notice("notification_failed", message, "warning", run=notification.run_id, recipient=number)
