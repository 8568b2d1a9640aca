CREATE OR REPLACE VIEW analytics.fresh_replications AS
SELECT
    run_id,
    policy,
    replication,
    inventory_cost,
    tardiness_cost,
    ordering_cost,
    inventory_cost + tardiness_cost + ordering_cost AS total_cost,
    orders_on_time::double precision / nullif(orders_due, 0) AS service_level,
    units_on_time / nullif(units_due, 0) AS fill_rate
FROM fresh_replications
JOIN comparisons USING (run_id);

COMMENT ON VIEW analytics.fresh_replications IS 'One row for each replication behind a verdict. The search saw none of them.';
COMMENT ON COLUMN analytics.fresh_replications.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.fresh_replications.policy IS 'current for today''s parameters, winner for the search''s best.';
COMMENT ON COLUMN analytics.fresh_replications.replication IS 'Both policies meet the same random numbers under the same number.';
COMMENT ON COLUMN analytics.fresh_replications.inventory_cost IS 'Cost per day of stock and of lots in the shop.';
COMMENT ON COLUMN analytics.fresh_replications.tardiness_cost IS 'Cost per day of late customer orders.';
COMMENT ON COLUMN analytics.fresh_replications.ordering_cost IS 'Cost per day of orders and setups.';
COMMENT ON COLUMN analytics.fresh_replications.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.fresh_replications.service_level IS 'Share of the customer orders that shipped on time; null if none was due.';
COMMENT ON COLUMN analytics.fresh_replications.fill_rate IS 'Share of the units due that shipped on time; null if none was due or in a run that did not count them.';
