CREATE OR REPLACE VIEW analytics.release_costs AS
SELECT
    run_id,
    plants.name AS plant,
    plan,
    plan = runs.method AS is_chosen,
    means.replications,
    means.wip AS wip_cost,
    means.inventory AS inventory_cost,
    means.backlog AS backlog_cost,
    means.total AS total_cost,
    half_width,
    means.revenue,
    means.revenue - means.total AS profit,
    profit_half_width,
    CASE WHEN plan <> runs.method THEN chosen.total - means.total END AS cost_difference,
    cost_difference_half_width,
    CASE WHEN plan <> runs.method THEN chosen.profit - (means.revenue - means.total) END AS profit_difference,
    profit_difference_half_width
FROM release_intervals AS intervals
JOIN runs USING (run_id)
JOIN plants USING (plant_id)
CROSS JOIN LATERAL (
    SELECT count(*) AS replications, avg(wip) AS wip, avg(inventory) AS inventory, avg(backlog) AS backlog,
        avg(wip + inventory + backlog) AS total, avg(revenue) AS revenue
    FROM release_scores WHERE run_id = runs.run_id AND plan = intervals.plan
) AS means
CROSS JOIN LATERAL (
    SELECT avg(wip + inventory + backlog) AS total, avg(revenue - (wip + inventory + backlog)) AS profit
    FROM release_scores WHERE run_id = runs.run_id AND plan = runs.method
) AS chosen;

COMMENT ON VIEW analytics.release_costs IS 'One row for a release run''s plan, and one for each plan that it was compared with.';
COMMENT ON COLUMN analytics.release_costs.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.release_costs.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.release_costs.plan IS 'The method that made the plan.';
COMMENT ON COLUMN analytics.release_costs.is_chosen IS 'Whether it is the run''s own plan, which releases has.';
COMMENT ON COLUMN analytics.release_costs.replications IS 'The fresh replications behind the means.';
COMMENT ON COLUMN analytics.release_costs.wip_cost IS 'Of lots in the shop. Like the rest, it is a mean, and over all planned weeks.';
COMMENT ON COLUMN analytics.release_costs.inventory_cost IS 'Of finished stock.';
COMMENT ON COLUMN analytics.release_costs.backlog_cost IS 'Of units owed.';
COMMENT ON COLUMN analytics.release_costs.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.release_costs.half_width IS 'Half of the total''s 95 % interval.';
COMMENT ON COLUMN analytics.release_costs.revenue IS 'Of the units that were delivered.';
COMMENT ON COLUMN analytics.release_costs.profit IS 'Revenue less the total cost.';
COMMENT ON COLUMN analytics.release_costs.profit_half_width IS 'Half of the profit''s 95 % interval.';
COMMENT ON COLUMN analytics.release_costs.cost_difference IS 'The chosen plan''s total less this one''s; null for the chosen plan.';
COMMENT ON COLUMN analytics.release_costs.cost_difference_half_width IS 'Half of its 95 % interval, from paired replications.';
COMMENT ON COLUMN analytics.release_costs.profit_difference IS 'The chosen plan''s profit less this one''s; null for the chosen plan.';
COMMENT ON COLUMN analytics.release_costs.profit_difference_half_width IS 'Half of its 95 % interval, from paired replications.';
