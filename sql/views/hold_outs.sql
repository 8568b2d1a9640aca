CREATE OR REPLACE VIEW analytics.hold_outs AS
SELECT
    run_id, first_day, last_day, lines, promised_cost, realised_cost, promised_saving, realised_saving,
    realised_half_width, promised_service, realised_service
FROM hold_outs;

COMMENT ON VIEW analytics.hold_outs IS 'One row for each run that tested itself: it tuned on the earlier history, and replayed the rest.';
COMMENT ON COLUMN analytics.hold_outs.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.hold_outs.first_day IS 'The first day that was held out.';
COMMENT ON COLUMN analytics.hold_outs.last_day IS 'The last day that was held out.';
COMMENT ON COLUMN analytics.hold_outs.lines IS 'Sales lines that were due in those days.';
COMMENT ON COLUMN analytics.hold_outs.promised_cost IS 'The tuned parameters'' cost per day, as the earlier history promised it.';
COMMENT ON COLUMN analytics.hold_outs.realised_cost IS 'The same, on the sales that were held out.';
COMMENT ON COLUMN analytics.hold_outs.promised_saving IS 'The formula''s cost per day less theirs, as it was promised.';
COMMENT ON COLUMN analytics.hold_outs.realised_saving IS 'The same, on the sales that were held out.';
COMMENT ON COLUMN analytics.hold_outs.realised_half_width IS 'Of the 95 % interval of realised_saving, for the luck of that one period.';
COMMENT ON COLUMN analytics.hold_outs.promised_service IS 'The share of orders on time under the tuned parameters, as it was promised.';
COMMENT ON COLUMN analytics.hold_outs.realised_service IS 'The same, on the sales that were held out.';
