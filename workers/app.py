"""Configures the Celery app. PostgreSQL records every open task, so Redis need not persist anything."""

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from lotwise.workers.broker import PATIENCE_SECONDS, QUEUE, broker_url, unreachable

SIMULATE = "lotwise.simulate"  # It calls one of a worker's processes to a shift.
START_NIGHT = "lotwise.start_night"

SHIFT_SECONDS = 2
MAX_TASK_SECONDS = 1800
VISIBILITY_SECONDS = 2 * MAX_TASK_SECONDS  # Redis hands a task out again when it has been out for so long.


def make_app() -> Celery:
    app = Celery("lotwise")
    app.conf.update(
        # Another program's CELERY_BROKER_URL would override a plain broker_url.
        broker_read_url=broker_url(),
        broker_write_url=broker_url(),
        broker_transport_options={
            "visibility_timeout": VISIBILITY_SECONDS,
            "socket_timeout": PATIENCE_SECONDS,
            "socket_connect_timeout": PATIENCE_SECONDS,
            "socket_keepalive": True,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        task_time_limit=MAX_TASK_SECONDS,
        task_acks_late=True,
        # A worker takes a message only for an idle process. A prefetch limit would do that too, but a message whose
        # acknowledgement met no Redis counts against it for good, and the worker would never read another.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=0,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        enable_utc=True,
        timezone="UTC",
    )
    return app


def send(app: Celery, task: str, *ids: int) -> None:
    try:
        app.send_task(task, args=ids, ignore_result=True)
    except (OperationalError, RedisError, OSError) as error:
        raise unreachable(error) from None
