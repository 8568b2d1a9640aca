from alembic import context
from sqlalchemy import Connection

from lotwise.store.database import connect
from lotwise.store.tables import metadata


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:  # `alembic revision --autogenerate`
    with connect(migrate=False) as connection:
        migrate(connection)
