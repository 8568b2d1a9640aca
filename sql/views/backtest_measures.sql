CREATE OR REPLACE VIEW analytics.backtest_measures AS
SELECT
    backtest_id,
    plants.name AS plant,
    measures.name AS measure,
    label,
    kind,
    finding,
    history,
    simulated,
    half_width,
    low,
    high,
    tolerance,
    remark
FROM backtest_measures AS measures
JOIN backtests USING (backtest_id)
JOIN plants USING (plant_id);

COMMENT ON VIEW analytics.backtest_measures IS 'One row for each figure that a back-test compared.';
COMMENT ON COLUMN analytics.backtest_measures.backtest_id IS 'The back-test''s number.';
COMMENT ON COLUMN analytics.backtest_measures.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.backtest_measures.measure IS 'service_level, item_service, days_late, order_to_ship, stock_value, production_time, center_time, supplier_time or fitted_supplier_time.';
COMMENT ON COLUMN analytics.backtest_measures.label IS 'The measure in words.';
COMMENT ON COLUMN analytics.backtest_measures.kind IS 'What the figures are: share, days or money.';
COMMENT ON COLUMN analytics.backtest_measures.finding IS 'agrees, differs, unclear or no evidence.';
COMMENT ON COLUMN analytics.backtest_measures.history IS 'What happened.';
COMMENT ON COLUMN analytics.backtest_measures.simulated IS 'The mean of the replications.';
COMMENT ON COLUMN analytics.backtest_measures.half_width IS 'Of the 95 % interval for that mean.';
COMMENT ON COLUMN analytics.backtest_measures.low IS 'If the model is right, about 99 % of histories lie from here to high.';
COMMENT ON COLUMN analytics.backtest_measures.high IS 'The upper end of that range.';
COMMENT ON COLUMN analytics.backtest_measures.tolerance IS 'The largest gap between history and simulated that agrees.';
COMMENT ON COLUMN analytics.backtest_measures.remark IS 'What the figure rests on, or why it is no evidence.';
