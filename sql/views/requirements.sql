CREATE OR REPLACE VIEW analytics.requirements AS
SELECT run_id, kind, nullif(subject, '') AS subject, required, current, reached, half_width, met
FROM requirements;

COMMENT ON VIEW analytics.requirements IS 'One row for each floor on service or fill rate, and the cap on stock value, of a finished run.';
COMMENT ON COLUMN analytics.requirements.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.requirements.kind IS 'plant_service, class_service, item_service, plant_fill_rate, class_fill_rate, item_fill_rate or stock_value.';
COMMENT ON COLUMN analytics.requirements.subject IS 'The class or the item; null for the whole plant.';
COMMENT ON COLUMN analytics.requirements.required IS 'The lowest service level or fill rate, or the highest mean value of stock.';
COMMENT ON COLUMN analytics.requirements.current IS 'What today''s parameters give, on fresh replications.';
COMMENT ON COLUMN analytics.requirements.reached IS 'What the search''s winner gives, on fresh replications.';
COMMENT ON COLUMN analytics.requirements.half_width IS 'Of the 95 % interval of reached.';
COMMENT ON COLUMN analytics.requirements.met IS 'Whether reached is on the right side of required.';
