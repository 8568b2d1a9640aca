-- Usage and classes are worked out as in plant/structure.py, and tests/integration/test_master_data_views.py holds the two together.
-- Each window is partitioned by the plant's name, so that a filter on it keeps PostgreSQL from exploding the other plants.
CREATE OR REPLACE VIEW analytics.items AS
WITH exploded AS (
    SELECT plants.name AS plant, plants.currency, its.*
    FROM plants
    CROSS JOIN LATERAL (
        -- A parent's usual order is its min_order, or else its usage over order_days.
        WITH RECURSIVE lines AS (
            SELECT
                parent, component, per_order, made.max_lot,
                CASE WHEN part.source = 'bulk' THEN 0 WHEN per_order THEN quantity ELSE quantity / base_quantity END
                    * CASE WHEN plants.profile IN ('sap', 'business_central') THEN 1 + made.scrap ELSE 1 / (1 - made.scrap) END
                    AS quantity,
                CASE made.lot_rule WHEN 'period' THEN made.lot_size ELSE 1 END AS order_days,
                greatest(
                    coalesce(made.min_lot, 1),
                    CASE
                        WHEN made.planning = 'make_to_order' THEN 0
                        WHEN made.lot_rule = 'fixed' THEN made.lot_size
                        WHEN made.lot_rule = 'up_to' THEN made.max_stock
                            - CASE made.planning WHEN 'reorder_point' THEN made.reorder_point ELSE made.safety_stock END
                    END,
                    CASE sold.kind
                        WHEN 'uniform' THEN (low + high) / 2
                        WHEN 'triangular' THEN (low + mode + high) / 3
                        WHEN 'empirical' THEN (SELECT sum(p * w) / sum(w) FROM unnest(points, weights) AS u (p, w))
                        ELSE mean
                    END
                ) AS min_order
            FROM bom
            JOIN items AS made ON (made.plant_id, made.item) = (bom.plant_id, parent)
            JOIN items AS part ON (part.plant_id, part.item) = (bom.plant_id, component)
            LEFT JOIN demand ON (demand.plant_id, demand.item) = (bom.plant_id, parent) AND per_order
            LEFT JOIN distributions AS sold ON (sold.plant_id, distribution_id) = (bom.plant_id, order_quantity_id)
            WHERE bom.plant_id = plants.plant_id AND made.source IN ('make', 'phantom')
        ),
        -- A need that is no steady rate goes down the BOM as 0, and so marks what it reaches.
        needs (item, daily) AS (
            SELECT item, sum(daily_demand) FROM (
                SELECT item, daily_demand FROM demand WHERE plant_id = plants.plant_id AND daily_demand > 0
                UNION ALL SELECT item, 0 FROM open_orders WHERE plant_id = plants.plant_id AND kind <> 'supply' AND quantity > 0
                UNION ALL SELECT item, 0 FROM weekly_demand WHERE plant_id = plants.plant_id AND quantity > 0
                UNION ALL SELECT item, 0 FROM forecasts WHERE plant_id = plants.plant_id AND quantity > 0
                    AND coalesce(end_date, start_date + greatest(30, plants.forecast_period)) >= current_date
            ) AS stated
            GROUP BY item
        ),
        -- Each level is summed by item before the next, or the rows would be as many as the paths. A recursive term
        -- may aggregate only over a subquery. The first pass serves to size the orders for the lines that are per_order.
        first_pass (level, item, daily) AS (
            SELECT 0, item, daily FROM needs WHERE EXISTS (SELECT FROM lines WHERE per_order)
            UNION ALL
            SELECT max(level) + 1, component, sum(daily * quantity)
            FROM (SELECT * FROM first_pass JOIN lines ON parent = item WHERE NOT per_order AND level < 100) AS taken
            GROUP BY component
        ),
        -- A full join is never a nested loop, which PostgreSQL would choose where most plants are small.
        unit_lines AS MATERIALIZED (
            SELECT parent, component,
                quantity / CASE WHEN per_order THEN least(max_lot, greatest(min_order, daily * order_days)) ELSE 1 END AS quantity
            FROM lines FULL JOIN (SELECT item, sum(daily) AS daily FROM first_pass GROUP BY item) AS used ON item = parent
        ),
        second_pass (level, item, daily) AS (
            SELECT 0, item, daily FROM needs
            UNION ALL
            SELECT max(level) + 1, component, sum(daily * quantity)
            FROM (SELECT * FROM second_pass JOIN unit_lines ON parent = item WHERE level < 100) AS taken
            GROUP BY component
        )
        SELECT
            item, description, source, unit, item_class, planner, supplier, unit_cost, on_hand, daily_demand,
            coalesce(nullif(unit_cost, 0), holding_cost * 365 / nullif(plants.holding_rate, 0), unit_cost) AS unit_value,
            coalesce(used.daily, 0) AS daily_usage,
            used.daily IS NOT NULL AS is_needed,
            coalesce(demand.position, items.position) AS position
        FROM items
        LEFT JOIN cost_rates USING (plant_id, item)
        LEFT JOIN demand USING (plant_id, item)
        LEFT JOIN (SELECT item, sum(daily) AS daily FROM second_pass GROUP BY item) AS used USING (item)
        WHERE plant_id = plants.plant_id
    ) AS its
), valued AS (
    SELECT
        exploded.*, ranking, daily_value,
        sum(daily_value) OVER (PARTITION BY plant, ranking) AS total_value,
        count(item_class) OVER (PARTITION BY plant) > 0 AS states_classes
    FROM exploded, LATERAL (
        SELECT
            CASE WHEN source NOT IN ('make', 'buy') THEN 'none' WHEN daily_demand IS NULL THEN 'used' ELSE 'sold' END,
            coalesce(daily_demand, daily_usage) * coalesce(unit_value, 0)
    ) AS abc (ranking, daily_value)
), ranked AS (
    SELECT *, sum(daily_value) OVER (
        PARTITION BY plant, ranking ORDER BY round(daily_value / nullif(total_value, 0) * 1e12) DESC, position
    ) - daily_value AS value_before
    FROM valued
)
SELECT
    plant,
    item,
    description,
    source,
    unit,
    CASE
        WHEN states_classes OR ranking = 'none' THEN item_class
        WHEN value_before < (0.8 - 1e-9) * total_value THEN 'A'
        WHEN value_before < (0.95 - 1e-9) * total_value THEN 'B'
        ELSE 'C'
    END AS item_class,
    planner,
    supplier,
    currency,
    unit_cost,
    on_hand,
    on_hand * unit_value AS stock_value,
    coalesce(daily_demand, 0) AS daily_demand,
    daily_usage,
    CASE WHEN daily_usage > 0 THEN greatest(on_hand, 0) / daily_usage END AS days_of_cover,
    is_needed
FROM ranked;

COMMENT ON VIEW analytics.items IS 'One row for each item, as the master data is now: its owners, cost, stock and usage. It needs no run.';
COMMENT ON COLUMN analytics.items.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.items.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.items.description IS 'Empty if it has none.';
COMMENT ON COLUMN analytics.items.source IS 'make, buy, phantom or bulk.';
COMMENT ON COLUMN analytics.items.unit IS 'The unit of its quantities.';
COMMENT ON COLUMN analytics.items.item_class IS 'The stated class. If the plant states none, A, B or C for a made or bought item: sold items by the value of their sales, and the others by that of their usage.';
COMMENT ON COLUMN analytics.items.planner IS 'Who plans it; null if nobody is named.';
COMMENT ON COLUMN analytics.items.supplier IS 'Whom it is bought from; null if nobody is named.';
COMMENT ON COLUMN analytics.items.currency IS 'The plant''s, if it names one.';
COMMENT ON COLUMN analytics.items.unit_cost IS 'The stated value of one unit; null if there is none.';
COMMENT ON COLUMN analytics.items.on_hand IS 'The units in stock. An ERP may report fewer than 0.';
COMMENT ON COLUMN analytics.items.stock_value IS 'on_hand at the unit_cost, or else at the value that the holding cost implies; null without either.';
COMMENT ON COLUMN analytics.items.daily_demand IS 'The mean units that customers order in a calendar day, as stated or fitted to the sales. The ERP''s forecast does not count.';
COMMENT ON COLUMN analytics.items.daily_usage IS 'daily_demand, and what its parents take through all levels of the BOM, with their scrap. A line that is per_order is spread over the parent''s usual order. Parents take nothing of a bulk item.';
COMMENT ON COLUMN analytics.items.days_of_cover IS 'The calendar days that on_hand lasts at daily_usage; null where that is 0.';
COMMENT ON COLUMN analytics.items.is_needed IS 'Whether it, or an item that it goes into, has demand, a forecast that has not ended, a weekly demand, an open customer order or a reservation. If not, its stock is dead.';
