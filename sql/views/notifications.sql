CREATE OR REPLACE VIEW analytics.notifications AS
SELECT
    notifications.run_id,
    plants.name AS plant,
    notifications.recipient_id,
    concat_ws(
        ' by ', address ->> 'to', coalesce(address ->> 'url', address ->> 'url_file', '$' || (address ->> 'url_env'))
    ) AS address,
    notifications.event,
    notifications.status,
    notifications.tries,
    notifications.tried_at,
    CASE WHEN notifications.status = 'waiting' THEN notifications.next_try_at END AS next_try_at,
    notifications.error
FROM notifications
JOIN recipients USING (recipient_id)
JOIN plants USING (plant_id);

COMMENT ON VIEW analytics.notifications IS 'One row for each night, recipient and event that the recipient is told of.';
COMMENT ON COLUMN analytics.notifications.run_id IS 'The night''s run.';
COMMENT ON COLUMN analytics.notifications.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.notifications.recipient_id IS 'The recipient''s number.';
COMMENT ON COLUMN analytics.notifications.address IS 'Who gets it, and the variable or the file that holds the URL. A URL itself only if it holds no secret.';
COMMENT ON COLUMN analytics.notifications.event IS 'proposals or failure.';
COMMENT ON COLUMN analytics.notifications.status IS 'waiting for a try; sent; empty: the night had nothing of the kind for this recipient; failed: it is not tried again.';
COMMENT ON COLUMN analytics.notifications.tries IS 'How often it was tried.';
COMMENT ON COLUMN analytics.notifications.tried_at IS 'When the last try began.';
COMMENT ON COLUMN analytics.notifications.next_try_at IS 'From when it is tried again; null unless it is waiting.';
COMMENT ON COLUMN analytics.notifications.error IS 'Why the last try failed.';
