CREATE OR REPLACE VIEW analytics.runs AS
SELECT
    runs.run_id,
    plants.name AS plant,
    runs.method,
    runs.status,
    runs.started_at,
    runs.finished_at,
    coalesce(totals.candidates, counted.candidates, 0) AS candidates,
    coalesce(totals.replications, counted.replications, 0) AS replications,
    comparisons.winner,
    comparisons.verdict,
    comparisons.saving_mean,
    comparisons.saving_low,
    comparisons.saving_high,
    runs.error,
    runs.options,
    runs.assumptions,
    runs.snapshot,
    runs.on_workers,
    runs.began_from,
    runs.deadline,
    runs.out_of_time,
    runs.pruned_at,
    runs.kind,
    runs.engine_version,
    runs.notices
FROM runs
JOIN plants USING (plant_id)
LEFT JOIN comparisons USING (run_id)
LEFT JOIN run_totals AS totals USING (run_id)
-- For runs that were loaded with the triggers off. Given an array, the planner expects few, and compiles nothing.
LEFT JOIN (
    SELECT run_id, count(*) AS candidates, sum(replications) AS replications
    FROM candidates
    WHERE replications > 0 AND run_id = ANY (ARRAY(SELECT run_id FROM runs EXCEPT SELECT run_id FROM run_totals))
    GROUP BY run_id
) AS counted USING (run_id);

COMMENT ON VIEW analytics.runs IS 'One row for each run, whether it tunes parameters or plans releases.';
COMMENT ON COLUMN analytics.runs.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.runs.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.runs.method IS 'The search method, as it was asked for.';
COMMENT ON COLUMN analytics.runs.status IS 'queued, running, finished, failed or cancelled.';
COMMENT ON COLUMN analytics.runs.started_at IS 'When the run began.';
COMMENT ON COLUMN analytics.runs.finished_at IS 'When it ended; null until then.';
COMMENT ON COLUMN analytics.runs.candidates IS 'Parameter sets or release plans tried.';
COMMENT ON COLUMN analytics.runs.replications IS 'Replications that the search used, without the fresh ones.';
COMMENT ON COLUMN analytics.runs.winner IS 'The candidate that was compared with today''s parameters; null for a release run.';
COMMENT ON COLUMN analytics.runs.verdict IS 'change if saving_low is above zero, else keep, unless the requirements decide; null unless a tuning run has finished.';
COMMENT ON COLUMN analytics.runs.saving_mean IS 'Today''s cost per day less the winner''s, on fresh replications.';
COMMENT ON COLUMN analytics.runs.saving_low IS 'Lower end of the saving''s 95 % interval.';
COMMENT ON COLUMN analytics.runs.saving_high IS 'Upper end of the saving''s 95 % interval.';
COMMENT ON COLUMN analytics.runs.error IS 'Why the run failed.';
COMMENT ON COLUMN analytics.runs.options IS 'All settings of the run: seed, days, budget and the rest.';
COMMENT ON COLUMN analytics.runs.assumptions IS 'What the model assumed where the data had gaps.';
COMMENT ON COLUMN analytics.runs.snapshot IS 'Hash of the master data that the run saw; null until a nightly run has read it.';
COMMENT ON COLUMN analytics.runs.on_workers IS 'Whether Celery workers simulate it, rather than the command that started it.';
COMMENT ON COLUMN analytics.runs.began_from IS 'The earlier run whose winner the search began from.';
COMMENT ON COLUMN analytics.runs.deadline IS 'When its time limit ends; null without one, and while it is queued.';
COMMENT ON COLUMN analytics.runs.out_of_time IS 'Whether the time limit cut the search or the fresh replications short.';
COMMENT ON COLUMN analytics.runs.pruned_at IS 'When db prune or its schedule''s retention first dropped search detail. Only db prune drops replications.';
COMMENT ON COLUMN analytics.runs.kind IS 'tuning, or release: see release_plans.';
COMMENT ON COLUMN analytics.runs.engine_version IS 'A digest of the simulation''s code, with NumPy''s release. Null until the run is taken up, and for a run from before engines were recorded.';
COMMENT ON COLUMN analytics.runs.notices IS 'The assumptions as a JSON list, each with its code, level, message and values.';
