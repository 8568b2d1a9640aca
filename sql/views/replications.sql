CREATE OR REPLACE VIEW analytics.replications AS
SELECT
    run_id,
    candidate,
    replication,
    inventory_cost,
    tardiness_cost,
    ordering_cost,
    inventory_cost + tardiness_cost + ordering_cost AS total_cost,
    orders_on_time::double precision / nullif(orders_due, 0) AS service_level,
    units_on_time / nullif(units_due, 0) AS fill_rate
FROM replications
WHERE NOT ahead;

COMMENT ON VIEW analytics.replications IS 'One row for each replication of a search. In a release run, the costs include the extra weeks, and an order is a product''s demand of one week.';
COMMENT ON COLUMN analytics.replications.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.replications.candidate IS 'The candidate''s number within its run, from 1.';
COMMENT ON COLUMN analytics.replications.replication IS 'From 1. Within a run, the same number means the same random numbers.';
COMMENT ON COLUMN analytics.replications.inventory_cost IS 'Cost per day of stock and of lots in the shop.';
COMMENT ON COLUMN analytics.replications.tardiness_cost IS 'Cost per day of late customer orders, or of backlog.';
COMMENT ON COLUMN analytics.replications.ordering_cost IS 'Cost per day of orders and setups.';
COMMENT ON COLUMN analytics.replications.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.replications.service_level IS 'Share of the customer orders that shipped on time; null if none was due.';
COMMENT ON COLUMN analytics.replications.fill_rate IS 'Share of the units due that shipped on time; null if none was due, in a release run, or in a run that did not count them.';
