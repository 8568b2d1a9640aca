CREATE OR REPLACE VIEW analytics.latest_runs AS
SELECT plants.name AS plant, latest.run_id
FROM plants
CROSS JOIN LATERAL (
    SELECT run_id FROM runs
    WHERE runs.plant_id = plants.plant_id AND status = 'finished' AND kind = 'tuning'
        AND NOT options @> '{"for_frontier": true}'
    ORDER BY run_id DESC
    LIMIT 1
) AS latest;

COMMENT ON VIEW analytics.latest_runs IS 'One row for each plant that was tuned: its latest finished tuning run. A point of a frontier does not count.';
COMMENT ON COLUMN analytics.latest_runs.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.latest_runs.run_id IS 'The run''s number.';
