CREATE OR REPLACE VIEW analytics.nights AS
SELECT
    nights.schedule_id,
    plants.name AS plant,
    nights.due_at,
    nights.missed_before,
    nights.run_id,
    runs.status,
    runs.started_at,
    runs.finished_at,
    comparisons.verdict,
    comparisons.saving_mean,
    runs.error
FROM nights
JOIN runs USING (run_id)
JOIN plants USING (plant_id)
LEFT JOIN comparisons USING (run_id);

COMMENT ON VIEW analytics.nights IS 'One row for each run that a schedule started.';
COMMENT ON COLUMN analytics.nights.schedule_id IS 'The schedule''s number; null once it is removed.';
COMMENT ON COLUMN analytics.nights.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.nights.due_at IS 'When the run was due.';
COMMENT ON COLUMN analytics.nights.missed_before IS 'Earlier due times that passed with nothing there to start a run. This run stands for them.';
COMMENT ON COLUMN analytics.nights.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.nights.status IS 'queued, running, finished, failed or cancelled.';
COMMENT ON COLUMN analytics.nights.started_at IS 'When the run began.';
COMMENT ON COLUMN analytics.nights.finished_at IS 'When it ended; null until then.';
COMMENT ON COLUMN analytics.nights.verdict IS 'change or keep; null unless finished.';
COMMENT ON COLUMN analytics.nights.saving_mean IS 'Today''s cost per day less the winner''s, on fresh replications. Its interval is in runs.';
COMMENT ON COLUMN analytics.nights.error IS 'Why the run failed.';
