import subprocess
import sys

import pytest

from tests.support import ROOT

SOURCE = ROOT.parent / "shared" / "data" / "adventureworks"


def convert(source, dest):
    command = [sys.executable, ROOT / "examples" / "adventureworks.py", source, dest]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.skipif(not SOURCE.exists(), reason=f"the AdventureWorks tables are not in {SOURCE}")
def test_adventureworks_is_imported_tuned_and_read_in_sql(database, lotwise, tmp_path):
    assert "no tardiness cost" in convert(SOURCE, tmp_path / "aw").stdout
    rows = lotwise.json("import", tmp_path / "aw", "--plant", "aw")["rows"]
    assert (rows["items"], rows["bom"], rows["sales"], rows["demand"]) == (504, 2383, 121_253, 266)

    # The fit has the history's 274,776 units in 1127 days, and the variance of its daily sales.
    assert lotwise.value("SELECT sum(daily_demand) FROM demand") == pytest.approx(274_776 / 1127)
    in_history = lotwise.value(
        """WITH days AS (SELECT item, sum(quantity) AS sold FROM sales GROUP BY item, order_date),
           items AS (SELECT sum(sold ^ 2) / 1127 - (sum(sold) / 1127) ^ 2 AS variance FROM days GROUP BY item)
           SELECT sum(variance) FROM items"""
    )
    in_fit = lotwise.value(
        """SELECT sum(daily_demand * coalesce(mean, (
               SELECT sum(weight * point ^ 2) / sum(weight * point) FROM unnest(points, weights) AS _ (point, weight))))
           FROM demand JOIN distributions ON distribution_id = order_quantity_id"""
    )
    assert in_fit == pytest.approx(in_history, rel=0.02)

    result = lotwise.json("tune", "aw", "--budget", 300, "--replications", 5)
    assert result["verdict"] == "change" and result["saving"]["low"] > 0
    assert lotwise.value("SELECT count(*) FROM analytics.replications") == 300
    assert lotwise.value("SELECT count(*) FROM analytics.candidate_parameters WHERE candidate = 1") == 504
    assert lotwise.value("SELECT count(*) FROM analytics.recommendations") == len(result["changes"]) > 0


def test_a_missing_table_gets_one_message(tmp_path):
    result = convert(tmp_path, tmp_path / "aw")
    assert result.returncode == 1 and "Product.csv" in result.stderr and "Traceback" not in result.stderr
