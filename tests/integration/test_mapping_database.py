from datetime import date

import psycopg
import pytest

from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.plant.model import Item, Sale
from lotwise.store.database import without_password

SCHEMA = """
CREATE TABLE part (nr char(10), cost numeric(12, 3), lead interval, active boolean);
INSERT INTO part VALUES ('007', 1.250, '2 days', true), ('B%', 1250, NULL, true), ('OLD', 1, NULL, false);
CREATE TABLE sold (nr text, at timestamp, quantity integer);
INSERT INTO sold VALUES ('007', '2027-03-04 23:30', 5);
CREATE FUNCTION emptied() RETURNS text LANGUAGE sql AS $$ DELETE FROM sold RETURNING nr $$;
"""
MAPPING = """
database.url_from_environment = "ERP_URL"

[items]
query = "SELECT nr, cost::numeric, lead, active FROM part WHERE nr LIKE '%'"
where = { active = true }
columns = { item = "nr", unit_cost = "cost", lead_time = "lead" }

[sales]
query = "SELECT nr AS item, at AS order_date, quantity FROM sold;"
"""


@pytest.fixture
def erp(new_database, monkeypatch, tmp_path):
    url = new_database()
    with psycopg.connect(without_password(url), autocommit=True) as connection:
        connection.execute(SCHEMA)
    url = url.set(password="s3cret").update_query_dict({"autocommit": "true"})
    monkeypatch.setenv("ERP_URL", url.render_as_string(hide_password=False))
    (tmp_path / "mapping.toml").write_text(MAPPING)
    return url


def test_a_plant_is_imported_from_postgresql(erp, database, lotwise, tmp_path):
    extract = read_plant(tmp_path)
    assert extract.plant.items == (Item("007", unit_cost=1.25, lead_time=2), Item("B%", unit_cost=1250))
    assert extract.history.sales == [Sale("007", date(2027, 3, 4), 5)]
    result = lotwise("import", tmp_path / "mapping.toml", "--plant", "erp")
    assert (result.status, lotwise.value("SELECT count(*) FROM items")) == (0, 2)
    assert "1 row filtered out" in result.out and "s3cret" not in result.out + result.err


def test_the_database_refuses_a_hidden_write_also_after_a_failed_query(erp, tmp_path):
    (tmp_path / "mapping.toml").write_text(MAPPING.replace("FROM part", "FROM prat").replace("nr AS", "emptied() AS"))
    with pytest.raises(LotwiseError, match=r'(?s)^2 faults.*items: .*"prat" does not exist.*sales: .*read-only trans'):
        read_plant(tmp_path)
    (tmp_path / "mapping.toml").write_text(MAPPING)
    assert len(read_plant(tmp_path).history.sales) == 1


def test_a_failed_connection_shows_no_password_even_where_the_server_quotes_it(erp, monkeypatch, tmp_path):
    monkeypatch.setenv("ERP_URL", erp.set(username="s3cret").render_as_string(hide_password=False))
    with pytest.raises(LotwiseError, match=r'^Cannot connect to the database test_\d+: .*"\*\*\*"') as refusal:
        read_plant(tmp_path)
    assert "s3cret" not in str(refusal.value)
