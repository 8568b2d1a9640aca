-- Days are counted, and faulty rows told, as in plant/fitting/supply.py. An import adds the days of receiving to a
-- receipt as plain days, so the time compares with the lead_time as it stands.
CREATE OR REPLACE VIEW analytics.receipts AS
SELECT
    plants.name AS plant,
    supplier,
    item,
    order_date,
    receipt_date,
    quantity,
    lead_time AS planned_days,
    actual_days,
    greatest(actual_days - lead_time, 0) AS days_late
FROM receipts
JOIN items USING (plant_id, item)
JOIN plants USING (plant_id)
-- The times that are as far above the item's usual one as a mistyped year puts them begin at 300 days.
LEFT JOIN (
    SELECT plant_id, item, greatest(3 * usual, usual + 300) AS max_days
    FROM (SELECT DISTINCT plant_id, item FROM receipts WHERE receipt_date - order_date > 300) AS slow,
    LATERAL (
        SELECT (array_agg(receipt_date - order_date ORDER BY receipt_date - order_date))[
            1 + CASE WHEN count(*) >= 20 THEN count(*) * 9 / 10 ELSE (count(*) - 1) / 2 END
        ] AS usual
        FROM receipts
        WHERE (plant_id, item) = (slow.plant_id, slow.item)
            AND receipt_date - order_date BETWEEN 0 AND 3 * 365 AND coalesce(quantity, 1) > 0
    ) AS its
) AS believable USING (plant_id, item)
CROSS JOIN LATERAL (SELECT receipt_date - order_date) AS took (actual_days)
WHERE source = 'buy' AND coalesce(quantity, 1) > 0 AND actual_days BETWEEN 0 AND least(3 * 365, max_days);

COMMENT ON VIEW analytics.receipts IS 'One row for each receipt of a bought item. Like the fit, it leaves out reversals and impossible times: below 0, over three years, or as long as a mistyped year makes them.';
COMMENT ON COLUMN analytics.receipts.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.receipts.supplier IS 'The item''s supplier of today, since a receipt names none; null if the item has none.';
COMMENT ON COLUMN analytics.receipts.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.receipts.order_date IS 'When it was ordered.';
COMMENT ON COLUMN analytics.receipts.receipt_date IS 'When it came, with the days of receiving if the lead_time has any.';
COMMENT ON COLUMN analytics.receipts.quantity IS 'The units that came; null if the import did not say.';
COMMENT ON COLUMN analytics.receipts.planned_days IS 'The item''s lead_time of today. It is not the date that the supplier confirmed.';
COMMENT ON COLUMN analytics.receipts.actual_days IS 'The calendar days from the order to the receipt.';
COMMENT ON COLUMN analytics.receipts.days_late IS 'The days by which actual_days exceeds planned_days, or 0.';
