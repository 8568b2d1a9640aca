-- The suppliers of whose receipts a fifth or more took longer than the planned lead time.
SELECT
    plant, supplier, receipts,
    round(planned_days::numeric, 1) AS planned_days,
    round(actual_days::numeric, 1) AS actual_days,
    round(on_time_share::numeric, 3) AS on_time_share,
    round(mean_days_late::numeric, 1) AS mean_days_late
FROM analytics.suppliers
WHERE on_time_share <= 0.8
ORDER BY plant, on_time_share, supplier;
