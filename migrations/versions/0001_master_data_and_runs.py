"""Master data and runs"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute("CREATE SCHEMA IF NOT EXISTS analytics")
    op.create_table(
        "plants",
        sa.Column("plant_id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=True),
        sa.Column("holding_rate", sa.Double(), server_default="0.25", nullable=False),
        sa.Column("time_zone", sa.Text(), nullable=True),
        sa.Column("horizon", sa.Integer(), server_default="70", nullable=False),
        sa.Column("imported_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.CheckConstraint("name <> ''", name=op.f("plants_name_check")),
        sa.CheckConstraint("holding_rate BETWEEN 0 AND 10", name=op.f("plants_holding_rate_check")),
        sa.CheckConstraint("horizon BETWEEN 1 AND 3650", name=op.f("plants_horizon_check")),
        sa.PrimaryKeyConstraint("plant_id", name=op.f("plants_pkey")),
        sa.UniqueConstraint("name", name=op.f("plants_name_key")),
    )
    op.create_table(
        "snapshots",
        sa.Column("snapshot", sa.Text(), nullable=False, comment="SHA-256 of the content"),
        sa.Column("planned_items", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("content", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("snapshot", name=op.f("snapshots_pkey")),
    )
    op.create_table(
        "distributions",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("distribution_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("mean", sa.Double(), nullable=True),
        sa.Column("low", sa.Double(), nullable=True),
        sa.Column("mode", sa.Double(), nullable=True),
        sa.Column("high", sa.Double(), nullable=True),
        sa.Column("variance", sa.Double(), nullable=True),
        sa.Column("points", sa.ARRAY(sa.Double()), nullable=True),
        sa.Column("weights", sa.ARRAY(sa.Double()), nullable=True),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint(
            """(CASE
            WHEN kind = 'constant' THEN mean >= 0
            WHEN kind = 'exponential' THEN mean > 0
            WHEN kind IN ('lognormal', 'normal', 'gamma') THEN mean > 0 AND variance > 0
            WHEN kind = 'uniform' THEN low < high
            WHEN kind = 'triangular' THEN low < high AND mode BETWEEN low AND high
            WHEN kind = 'empirical' THEN cardinality(points) = cardinality(weights) AND 0 < ANY (weights)
                AND 0 <= ALL (points || weights) AND 1e15 >= ALL (points || weights)
        END) IS TRUE""",
            name=op.f("distributions_parameters_check"),
        ),
        sa.CheckConstraint("high BETWEEN 0 AND 1000000000", name=op.f("distributions_high_check")),
        sa.CheckConstraint("low BETWEEN 0 AND 1000000000", name=op.f("distributions_low_check")),
        sa.CheckConstraint("mean BETWEEN 0 AND 1000000000", name=op.f("distributions_mean_check")),
        sa.CheckConstraint("mode BETWEEN 0 AND 1000000000", name=op.f("distributions_mode_check")),
        sa.CheckConstraint("variance BETWEEN 0 AND 1e+22", name=op.f("distributions_variance_check")),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("distributions_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "distribution_id", name=op.f("distributions_pkey")),
    )
    op.create_table(
        "runs",
        sa.Column("run_id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("options", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("assumptions", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "(finished_at IS NULL) = (status IN ('queued', 'running'))", name=op.f("runs_finished_at_check")
        ),
        sa.CheckConstraint("method <> ''", name=op.f("runs_method_check")),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'finished', 'failed', 'cancelled')",
            name=op.f("runs_status_check"),
        ),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.plant_id"], name=op.f("runs_plant_id_fkey")),
        sa.ForeignKeyConstraint(["snapshot"], ["snapshots.snapshot"], name=op.f("runs_snapshot_fkey")),
        sa.PrimaryKeyConstraint("run_id", name=op.f("runs_pkey")),
    )
    op.create_index(op.f("runs_plant_id_idx"), "runs", ["plant_id"], unique=False)
    op.create_table(
        "work_centers",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("work_center", sa.Text(), nullable=False),
        sa.Column("machines", sa.Integer(), server_default="1", nullable=False),
        sa.Column("cost_rate", sa.Double(), server_default="0", nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("work_center <> ''", name=op.f("work_centers_work_center_check")),
        sa.CheckConstraint("cost_rate BETWEEN 0 AND 1000000000", name=op.f("work_centers_cost_rate_check")),
        sa.CheckConstraint("machines BETWEEN 1 AND 100000", name=op.f("work_centers_machines_check")),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("work_centers_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "work_center", name=op.f("work_centers_pkey")),
    )
    op.create_table(
        "candidates",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("candidate", sa.Integer(), nullable=False),
        sa.Column("lot_size", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("safety_stock", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("lead_time", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("replications", sa.Integer(), nullable=False),
        sa.Column("mean_cost", sa.Double(), nullable=False),
        sa.Column("stopped_early", sa.Boolean(), nullable=False),
        sa.CheckConstraint("candidate BETWEEN 1 AND 1000000000", name=op.f("candidates_candidate_check")),
        sa.CheckConstraint(
            "cardinality(lot_size) = cardinality(safety_stock) AND cardinality(lot_size) = cardinality(lead_time)",
            name=op.f("candidates_lengths_check"),
        ),
        sa.CheckConstraint("mean_cost BETWEEN 0 AND 1e+300", name=op.f("candidates_mean_cost_check")),
        sa.CheckConstraint("replications BETWEEN 0 AND 1000000000", name=op.f("candidates_replications_check")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("candidates_run_id_fkey"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "candidate", name=op.f("candidates_pkey")),
    )
    op.create_table(
        "fresh_replications",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("policy", sa.Text(), nullable=False),
        sa.Column("replication", sa.Integer(), nullable=False),
        sa.Column("inventory_cost", sa.Double(), nullable=False),
        sa.Column("tardiness_cost", sa.Double(), nullable=False),
        sa.Column("ordering_cost", sa.Double(), nullable=False),
        sa.Column("orders_due", sa.Integer(), nullable=False),
        sa.Column("orders_on_time", sa.Integer(), nullable=False),
        sa.CheckConstraint("policy IN ('current', 'winner')", name=op.f("fresh_replications_policy_check")),
        sa.CheckConstraint("inventory_cost BETWEEN 0 AND 1e+300", name=op.f("fresh_replications_inventory_cost_check")),
        sa.CheckConstraint("ordering_cost BETWEEN 0 AND 1e+300", name=op.f("fresh_replications_ordering_cost_check")),
        sa.CheckConstraint("orders_due BETWEEN 0 AND 1000000000", name=op.f("fresh_replications_orders_due_check")),
        sa.CheckConstraint(
            "orders_on_time BETWEEN 0 AND orders_due", name=op.f("fresh_replications_orders_on_time_check")
        ),
        sa.CheckConstraint("replication BETWEEN 1 AND 1000000000", name=op.f("fresh_replications_replication_check")),
        sa.CheckConstraint("tardiness_cost BETWEEN 0 AND 1e+300", name=op.f("fresh_replications_tardiness_cost_check")),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.run_id"], name=op.f("fresh_replications_run_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", "policy", "replication", name=op.f("fresh_replications_pkey")),
    )
    op.create_table(
        "items",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), server_default="", nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), server_default="pcs", nullable=False),
        sa.Column("on_hand", sa.Double(), server_default="0", nullable=False),
        sa.Column("lot_rule", sa.Text(), server_default="lot_for_lot", nullable=False),
        sa.Column("lot_size", sa.Double(), nullable=True),
        sa.Column("safety_stock", sa.Double(), server_default="0", nullable=False),
        sa.Column("lead_time", sa.Integer(), server_default="0", nullable=False),
        sa.Column("supply_time_id", sa.Integer(), nullable=True),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("item <> ''", name=op.f("items_item_check")),
        sa.CheckConstraint("lot_rule <> 'fixed' OR lot_size IS NOT NULL", name=op.f("items_fixed_lot_has_size_check")),
        sa.CheckConstraint("lot_rule IN ('lot_for_lot', 'fixed')", name=op.f("items_lot_rule_check")),
        sa.CheckConstraint("source IN ('make', 'buy', 'bulk')", name=op.f("items_source_check")),
        sa.CheckConstraint("lead_time BETWEEN 0 AND 3650", name=op.f("items_lead_time_check")),
        sa.CheckConstraint("lot_size BETWEEN 1e-06 AND 1000000000", name=op.f("items_lot_size_check")),
        sa.CheckConstraint("on_hand BETWEEN -1000000000 AND 1000000000", name=op.f("items_on_hand_check")),
        sa.CheckConstraint("safety_stock BETWEEN 0 AND 1000000000", name=op.f("items_safety_stock_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "supply_time_id"],
            ["distributions.plant_id", "distributions.distribution_id"],
            name=op.f("items_plant_id_supply_time_id_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("items_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "item", name=op.f("items_pkey")),
    )
    op.create_index(op.f("items_plant_id_supply_time_id_idx"), "items", ["plant_id", "supply_time_id"], unique=False)
    op.create_table(
        "recommendations",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("parameter", sa.Text(), nullable=False),
        sa.Column("old_value", sa.Double(), nullable=False),
        sa.Column("new_value", sa.Double(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.CheckConstraint("item <> ''", name=op.f("recommendations_item_check")),
        sa.CheckConstraint(
            "parameter IN ('lot_size', 'safety_stock', 'lead_time')",
            name=op.f("recommendations_parameter_check"),
        ),
        sa.CheckConstraint("status IN ('proposed')", name=op.f("recommendations_status_check")),
        sa.CheckConstraint("new_value BETWEEN 0 AND 1000000000", name=op.f("recommendations_new_value_check")),
        sa.CheckConstraint("old_value BETWEEN 0 AND 1000000000", name=op.f("recommendations_old_value_check")),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.run_id"], name=op.f("recommendations_run_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", "item", "parameter", name=op.f("recommendations_pkey")),
    )
    op.create_table(
        "bom",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("parent", sa.Text(), nullable=False),
        sa.Column("component", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Double(), nullable=False),
        sa.Column("base_quantity", sa.Double(), server_default="1", nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("base_quantity BETWEEN 1e-06 AND 1000000000", name=op.f("bom_base_quantity_check")),
        sa.CheckConstraint("parent <> component", name=op.f("bom_not_its_own_component_check")),
        sa.CheckConstraint("quantity BETWEEN 1e-06 AND 1000000000", name=op.f("bom_quantity_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "component"],
            ["items.plant_id", "items.item"],
            name=op.f("bom_plant_id_component_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id", "parent"],
            ["items.plant_id", "items.item"],
            name=op.f("bom_plant_id_parent_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["plant_id"], ["plants.plant_id"], name=op.f("bom_plant_id_fkey"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("plant_id", "position", name=op.f("bom_pkey")),
    )
    op.create_index(op.f("bom_plant_id_component_idx"), "bom", ["plant_id", "component"], unique=False)
    op.create_index(op.f("bom_plant_id_parent_idx"), "bom", ["plant_id", "parent"], unique=False)
    op.create_table(
        "comparisons",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("winner", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("saving_mean", sa.Double(), nullable=False),
        sa.Column("saving_low", sa.Double(), nullable=False),
        sa.Column("saving_high", sa.Double(), nullable=False),
        sa.Column("current_seconds", sa.Double(), nullable=False),
        sa.Column("winner_seconds", sa.Double(), nullable=False),
        sa.CheckConstraint("verdict = 'keep' OR saving_low > 0", name=op.f("comparisons_change_is_proven_check")),
        sa.CheckConstraint("verdict IN ('change', 'keep')", name=op.f("comparisons_verdict_check")),
        sa.CheckConstraint("current_seconds BETWEEN 0 AND 1000000000", name=op.f("comparisons_current_seconds_check")),
        sa.CheckConstraint("winner_seconds BETWEEN 0 AND 1000000000", name=op.f("comparisons_winner_seconds_check")),
        sa.ForeignKeyConstraint(
            ["run_id", "winner"],
            ["candidates.run_id", "candidates.candidate"],
            name=op.f("comparisons_run_id_winner_fkey"),
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("comparisons_run_id_fkey"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", name=op.f("comparisons_pkey")),
    )
    op.create_table(
        "cost_rates",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("unit_cost", sa.Double(), nullable=True),
        sa.Column("holding_cost", sa.Double(), nullable=True),
        sa.Column("tardiness_cost", sa.Double(), nullable=True),
        sa.Column("order_cost", sa.Double(), nullable=True),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("holding_cost BETWEEN 0 AND 1000000000", name=op.f("cost_rates_holding_cost_check")),
        sa.CheckConstraint("order_cost BETWEEN 0 AND 1000000000", name=op.f("cost_rates_order_cost_check")),
        sa.CheckConstraint("tardiness_cost BETWEEN 0 AND 1000000000", name=op.f("cost_rates_tardiness_cost_check")),
        sa.CheckConstraint("unit_cost BETWEEN 0 AND 1000000000", name=op.f("cost_rates_unit_cost_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "item"],
            ["items.plant_id", "items.item"],
            name=op.f("cost_rates_plant_id_item_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("cost_rates_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "item", name=op.f("cost_rates_pkey")),
    )
    op.create_table(
        "demand",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("daily_demand", sa.Double(), nullable=False),
        sa.Column("order_quantity_id", sa.Integer(), nullable=False),
        sa.Column("customer_lead_time_id", sa.Integer(), nullable=False),
        sa.Column("fitted", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("daily_demand BETWEEN 0 AND 1000000000", name=op.f("demand_daily_demand_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "customer_lead_time_id"],
            ["distributions.plant_id", "distributions.distribution_id"],
            name=op.f("demand_plant_id_customer_lead_time_id_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id", "item"],
            ["items.plant_id", "items.item"],
            name=op.f("demand_plant_id_item_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id", "order_quantity_id"],
            ["distributions.plant_id", "distributions.distribution_id"],
            name=op.f("demand_plant_id_order_quantity_id_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("demand_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "item", name=op.f("demand_pkey")),
    )
    op.create_index(
        op.f("demand_plant_id_customer_lead_time_id_idx"),
        "demand",
        ["plant_id", "customer_lead_time_id"],
        unique=False,
    )
    op.create_index(
        op.f("demand_plant_id_order_quantity_id_idx"),
        "demand",
        ["plant_id", "order_quantity_id"],
        unique=False,
    )
    op.create_table(
        "limits",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("parameter", sa.Text(), nullable=False),
        sa.Column("min", sa.Double(), nullable=True),
        sa.Column("max", sa.Double(), nullable=True),
        sa.Column("step", sa.Double(), nullable=True),
        sa.Column("locked", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint(
            "parameter IN ('lot_size', 'safety_stock', 'lead_time')", name=op.f("limits_parameter_check")
        ),
        sa.CheckConstraint("max BETWEEN 0 AND 1000000000", name=op.f("limits_max_check")),
        sa.CheckConstraint("min <= max", name=op.f("limits_order_check")),
        sa.CheckConstraint("min BETWEEN 0 AND 1000000000", name=op.f("limits_min_check")),
        sa.CheckConstraint("step BETWEEN 1e-06 AND 1000000000", name=op.f("limits_step_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "item"],
            ["items.plant_id", "items.item"],
            name=op.f("limits_plant_id_item_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("limits_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "item", "parameter", name=op.f("limits_pkey")),
    )
    op.create_table(
        "open_orders",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Double(), nullable=False),
        sa.Column("due_date", sa.Date(), nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("kind IN ('customer', 'supply')", name=op.f("open_orders_kind_check")),
        sa.CheckConstraint("quantity BETWEEN 0 AND 1000000000", name=op.f("open_orders_quantity_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "item"],
            ["items.plant_id", "items.item"],
            name=op.f("open_orders_plant_id_item_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("open_orders_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "position", name=op.f("open_orders_pkey")),
    )
    op.create_index(op.f("open_orders_plant_id_item_idx"), "open_orders", ["plant_id", "item"], unique=False)
    op.create_table(
        "ranges",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("parameter", sa.Text(), nullable=False),
        sa.Column("low", sa.Double(), nullable=False),
        sa.Column("high", sa.Double(), nullable=False),
        sa.Column("step", sa.Double(), nullable=True),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint(
            "parameter IN ('lot_size', 'safety_stock', 'lead_time')", name=op.f("ranges_parameter_check")
        ),
        sa.CheckConstraint("high BETWEEN 0 AND 1000000000", name=op.f("ranges_high_check")),
        sa.CheckConstraint("low <= high", name=op.f("ranges_order_check")),
        sa.CheckConstraint("low BETWEEN 0 AND 1000000000", name=op.f("ranges_low_check")),
        sa.CheckConstraint("step BETWEEN 1e-06 AND 1000000000", name=op.f("ranges_step_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "item"],
            ["items.plant_id", "items.item"],
            name=op.f("ranges_plant_id_item_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("ranges_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "item", "parameter", name=op.f("ranges_pkey")),
    )
    op.create_table(
        "replications",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("candidate", sa.Integer(), nullable=False),
        sa.Column("replication", sa.Integer(), nullable=False),
        sa.Column("inventory_cost", sa.Double(), nullable=False),
        sa.Column("tardiness_cost", sa.Double(), nullable=False),
        sa.Column("ordering_cost", sa.Double(), nullable=False),
        sa.Column("orders_due", sa.Integer(), nullable=False),
        sa.Column("orders_on_time", sa.Integer(), nullable=False),
        sa.CheckConstraint("inventory_cost BETWEEN 0 AND 1e+300", name=op.f("replications_inventory_cost_check")),
        sa.CheckConstraint("ordering_cost BETWEEN 0 AND 1e+300", name=op.f("replications_ordering_cost_check")),
        sa.CheckConstraint("orders_due BETWEEN 0 AND 1000000000", name=op.f("replications_orders_due_check")),
        sa.CheckConstraint("orders_on_time BETWEEN 0 AND orders_due", name=op.f("replications_orders_on_time_check")),
        sa.CheckConstraint("replication BETWEEN 1 AND 1000000000", name=op.f("replications_replication_check")),
        sa.CheckConstraint("tardiness_cost BETWEEN 0 AND 1e+300", name=op.f("replications_tardiness_cost_check")),
        sa.ForeignKeyConstraint(
            ["run_id", "candidate"],
            ["candidates.run_id", "candidates.candidate"],
            name=op.f("replications_run_id_candidate_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("run_id", "candidate", "replication", name=op.f("replications_pkey")),
    )
    op.create_table(
        "routings",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("step", sa.Integer(), nullable=False),
        sa.Column("work_center", sa.Text(), nullable=False),
        sa.Column("setup_time_id", sa.Integer(), nullable=False),
        sa.Column("run_time_id", sa.Integer(), nullable=False),
        sa.Column("run_quantity", sa.Double(), server_default="1", nullable=False),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("run_quantity BETWEEN 1e-06 AND 1000000000", name=op.f("routings_run_quantity_check")),
        sa.CheckConstraint("step BETWEEN 0 AND 1000000000", name=op.f("routings_step_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "item"],
            ["items.plant_id", "items.item"],
            name=op.f("routings_plant_id_item_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id", "run_time_id"],
            ["distributions.plant_id", "distributions.distribution_id"],
            name=op.f("routings_plant_id_run_time_id_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id", "setup_time_id"],
            ["distributions.plant_id", "distributions.distribution_id"],
            name=op.f("routings_plant_id_setup_time_id_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id", "work_center"],
            ["work_centers.plant_id", "work_centers.work_center"],
            name=op.f("routings_plant_id_work_center_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("routings_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "item", "step", name=op.f("routings_pkey")),
    )
    op.create_index(op.f("routings_plant_id_run_time_id_idx"), "routings", ["plant_id", "run_time_id"], unique=False)
    op.create_index(
        op.f("routings_plant_id_setup_time_id_idx"), "routings", ["plant_id", "setup_time_id"], unique=False
    )
    op.create_index(op.f("routings_plant_id_work_center_idx"), "routings", ["plant_id", "work_center"], unique=False)
    op.create_table(
        "sales",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("order_date", sa.Date(), nullable=False),
        sa.Column("due_date", sa.Date(), nullable=True),
        sa.Column("quantity", sa.Double(), nullable=False),
        sa.Column("ship_date", sa.Date(), nullable=True),
        sa.Column("position", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.CheckConstraint("quantity BETWEEN -1000000000 AND 1000000000", name=op.f("sales_quantity_check")),
        sa.ForeignKeyConstraint(
            ["plant_id", "item"],
            ["items.plant_id", "items.item"],
            name=op.f("sales_plant_id_item_fkey"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("sales_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("plant_id", "position", name=op.f("sales_pkey")),
    )
    op.create_index(op.f("sales_plant_id_item_idx"), "sales", ["plant_id", "item"], unique=False)
