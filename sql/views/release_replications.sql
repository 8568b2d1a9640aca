CREATE OR REPLACE VIEW analytics.release_replications AS
SELECT
    run_id,
    plan,
    replication,
    wip AS wip_cost,
    inventory AS inventory_cost,
    backlog AS backlog_cost,
    wip + inventory + backlog AS total_cost,
    revenue,
    revenue - (wip + inventory + backlog) AS profit
FROM release_scores;

COMMENT ON VIEW analytics.release_replications IS 'One row for each fresh replication of a plan in release_costs. The search saw none of them.';
COMMENT ON COLUMN analytics.release_replications.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.release_replications.plan IS 'The method that made the plan.';
COMMENT ON COLUMN analytics.release_replications.replication IS 'From 1. All plans of a run meet the same random numbers under the same number.';
COMMENT ON COLUMN analytics.release_replications.wip_cost IS 'Of lots in the shop. Like the rest, it is over all planned weeks.';
COMMENT ON COLUMN analytics.release_replications.inventory_cost IS 'Of finished stock.';
COMMENT ON COLUMN analytics.release_replications.backlog_cost IS 'Of units owed.';
COMMENT ON COLUMN analytics.release_replications.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.release_replications.revenue IS 'Of the units that were delivered.';
COMMENT ON COLUMN analytics.release_replications.profit IS 'Revenue less the total cost.';
