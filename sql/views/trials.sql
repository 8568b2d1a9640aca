CREATE OR REPLACE VIEW analytics.trials AS
SELECT
    run_id,
    plants.name AS plant,
    trial,
    items,
    replications,
    verdict,
    current_cost,
    current_half_width,
    new_cost,
    new_half_width,
    saving_mean,
    saving_low,
    saving_high,
    current_service,
    new_service,
    current_stock_value,
    new_stock_value,
    warnings,
    simulated_at,
    harm
FROM trials
JOIN runs USING (run_id)
JOIN plants USING (plant_id);

COMMENT ON VIEW analytics.trials IS 'One row for each further comparison of a run''s changes with today''s parameters: under stress, of the top changes alone, or of the approved ones.';
COMMENT ON COLUMN analytics.trials.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.trials.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.trials.trial IS 'demand_up, demand_down, slower_suppliers, longer_setups; short_list, top_10 or top_50 for the first groups alone, and whole for all on the same replications; each once the report was written. Or approved, which is of the plant''s whole outgoing set.';
COMMENT ON COLUMN analytics.trials.items IS 'Changed items.';
COMMENT ON COLUMN analytics.trials.replications IS 'Fresh replications of each side.';
COMMENT ON COLUMN analytics.trials.verdict IS 'change or keep, by the run''s own rule.';
COMMENT ON COLUMN analytics.trials.current_cost IS 'Of today''s parameters, per day.';
COMMENT ON COLUMN analytics.trials.current_half_width IS 'Of its 95 % interval.';
COMMENT ON COLUMN analytics.trials.new_cost IS 'With the changes, per day.';
COMMENT ON COLUMN analytics.trials.new_half_width IS 'Of its 95 % interval.';
COMMENT ON COLUMN analytics.trials.saving_mean IS 'current_cost less new_cost.';
COMMENT ON COLUMN analytics.trials.saving_low IS 'Lower end of the saving''s 95 % interval.';
COMMENT ON COLUMN analytics.trials.saving_high IS 'Upper end of the saving''s 95 % interval.';
COMMENT ON COLUMN analytics.trials.current_service IS 'Share of the orders on time under today''s parameters.';
COMMENT ON COLUMN analytics.trials.new_service IS 'The same with the changes.';
COMMENT ON COLUMN analytics.trials.current_stock_value IS 'Mean value of stock and work in progress under today''s parameters.';
COMMENT ON COLUMN analytics.trials.new_stock_value IS 'The same with the changes.';
COMMENT ON COLUMN analytics.trials.warnings IS 'Where the changes do worse than today''s parameters, beyond chance.';
COMMENT ON COLUMN analytics.trials.simulated_at IS 'When.';
COMMENT ON COLUMN analytics.trials.harm IS 'For approved: why the set is held back; null if it may go out.';
