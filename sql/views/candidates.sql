CREATE OR REPLACE VIEW analytics.candidates AS
SELECT run_id, candidate, replications, mean_cost, stopped_early
FROM candidates
WHERE replications > 0;

COMMENT ON VIEW analytics.candidates IS 'One row for each parameter set or release plan tried.';
COMMENT ON COLUMN analytics.candidates.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.candidates.candidate IS 'Its number within its run, from 1.';
COMMENT ON COLUMN analytics.candidates.replications IS 'Replications that it was given.';
COMMENT ON COLUMN analytics.candidates.mean_cost IS 'Mean total cost per day in the search. The lowest of these flatters: see fresh_replications.';
COMMENT ON COLUMN analytics.candidates.stopped_early IS 'Whether it got fewer than a full set: as a probe of auto, by SBM or RVNS, or as budget or time ended.';
