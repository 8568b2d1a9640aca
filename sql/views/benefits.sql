-- Half a 95% interval for a sum of two independent parts, each with its variance and number of items.
-- The degrees of freedom are Welch's, and Student's t comes from its series (Abramowitz and Stegun 26.7.5).
CREATE OR REPLACE FUNCTION welch_half_width(float8, bigint, float8, bigint) RETURNS float8 LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT sqrt($1 + $3) * (1.96 + 2.372 / freedom + 2.823 / freedom ^ 2 + 2.556 / freedom ^ 3 + 1.59 / freedom ^ 4)
    FROM coalesce(($1 + $3) ^ 2 / nullif($1 ^ 2 / greatest($2 - 1, 1) + $3 ^ 2 / greatest($4 - 1, 1), 0), 2) AS freedom
    WHERE least($2, $4) >= 3
$$;

-- It sums one plant's rows, for this view and for `lotwise benefits`. docs/guides/benefits.md states the rules.
CREATE OR REPLACE FUNCTION sum_benefits(analytics.benefit_items[]) RETURNS TABLE (
    item_group text, items int, early_items int, confirmed_on date, observed_on date, is_early boolean, tell_from date,
    stock_before float8, stock_promised float8, stock_since float8, promised_change float8, stock_difference float8,
    stock_low float8, stock_high float8, stock_finding text, orders_before int, orders_since int, service_before float8,
    service_promised float8, service_since float8, service_difference float8, service_low float8, service_high float8,
    service_finding text, service_tell_from date, sales_before float8, sales_since float8
) LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off AS $$
    WITH valued AS (
        SELECT *, stock_before * unit_value AS before, stock_since * unit_value AS since,
            coalesce(promised_change * unit_value, 0) AS promise
        FROM unnest($1)
    ), ripeness AS (
        -- The slowest fifth of the promise is not waited for, or each night's new changes would put off the answer.
        SELECT is_early, tell_from FROM (
            SELECT is_early, tell_from,
                sum(abs(promise) + 1e-9) OVER (ORDER BY is_early, tell_from) / sum(abs(promise) + 1e-9) OVER () AS share
            FROM valued WHERE item_group = 'changed'
        ) AS so_far WHERE share >= 0.8 ORDER BY share LIMIT 1
    ), totals AS (
        SELECT item_group, count(*) AS items, count(*) FILTER (WHERE is_early) AS early_items,
            min(confirmed_on) AS confirmed_on, max(observed_on) AS observed_on,
            sum(before) AS stock_before, sum(since) + coalesce(sum(before) FILTER (WHERE since IS NULL), 0) AS stock_since,
            sum(promised_change * unit_value) AS promised_change,
            count(*) FILTER (WHERE before + since > 0) AS stocked_items,
            count(*) FILTER (WHERE orders_before + orders_since > 0) AS sold_items,
            sum(orders_before) AS orders_before, sum(orders_since) AS orders_since,
            sum(orders_before::float8 / (before_to - before_from + 1)) AS orders_a_day,
            sum(service_before * orders_before) / nullif(sum(orders_before), 0) AS service_before,
            sum(service_since * orders_since) / nullif(sum(orders_since), 0) AS service_since,
            coalesce(
                sum(service_promised * orders_since) / nullif(sum(orders_since) FILTER (WHERE service_promised >= 0), 0),
                sum(service_promised * orders_before) / nullif(sum(orders_before) FILTER (WHERE service_promised >= 0), 0)
            ) AS service_promised,
            sum(sales_before * unit_value) FILTER (WHERE sales_since >= 0) AS sales_before,
            sum(sales_since * unit_value) FILTER (WHERE sales_before >= 0) AS sales_since
        FROM valued GROUP BY item_group
    ), differences AS (
        -- How far each item lies from where the control's growth would have taken it.
        SELECT *, since - before * (
            SELECT stock_since / nullif(stock_before, 0) FROM totals WHERE item_group = 'unchanged'
        ) AS difference
        FROM valued
    ), residuals AS (
        -- What the other items' results leave unexplained of an item's, so that no large item can vouch for itself.
        SELECT item_group, difference, CASE item_group
            WHEN 'unchanged' THEN difference / nullif(totals.stock_before - before, 0)
            ELSE difference - promise * least(2, greatest(0,
                (sum(difference * sign(promise)) OVER alike - difference * sign(promise))
                / nullif(sum(abs(promise)) OVER alike - abs(promise), 0)
            ))
        END AS stock,
        coalesce((item.service_since - totals.service_since) * item.orders_since / nullif(totals.orders_since, 0), 0)
        - coalesce((item.service_before - totals.service_before) * item.orders_before / nullif(totals.orders_before, 0), 0)
        AS service
        FROM differences AS item JOIN totals USING (item_group) WINDOW alike AS (PARTITION BY item_group)
    ), groups AS (
        SELECT totals.*, stock_difference, stock_variance,
            -- Late orders come in runs, so the items' spread is the measure. That of independent orders is its floor.
            CASE WHEN least(orders_before, orders_since) >= 30 THEN greatest(
                service_spread * sold_items / nullif(sold_items - 1, 0),
                (service_before * (1 - service_before) + 2.0 / orders_before) / orders_before
                + (service_since * (1 - service_since) + 2.0 / orders_since) / orders_since
            ) END AS service_variance
        FROM totals JOIN (
            SELECT item_group, sum(difference) AS stock_difference, sum(stock ^ 2) AS stock_variance,
                sum(service ^ 2) AS service_spread
            FROM residuals GROUP BY item_group
        ) AS spreads USING (item_group)
    )
    SELECT
        own.item_group, own.items, own.early_items, own.confirmed_on, own.observed_on, is_early, tell_from,
        own.stock_before,
        CASE WHEN own.promised_change IS NOT NULL THEN greatest(own.stock_before + own.promised_change, 0) END,
        own.stock_since, own.promised_change, stock.difference, stock.difference - stock.margin, stock.difference + stock.margin,
        CASE
            WHEN NOT is_judged THEN NULL
            WHEN own.stock_before + own.stock_since = 0 THEN 'unknown'
            WHEN is_early THEN 'too_early'
            WHEN stock.difference IS NULL THEN 'no_control'
            WHEN stock.difference + stock.margin < 0 THEN 'lower'
            WHEN stock.difference - stock.margin > 0 THEN 'higher'
            ELSE 'unclear'
        END,
        own.orders_before, own.orders_since, own.service_before, own.service_promised, own.service_since,
        service.difference, service.difference - service.margin, service.difference + service.margin,
        CASE
            WHEN NOT is_judged THEN NULL
            WHEN own.orders_before = 0 THEN 'unknown'
            WHEN is_early OR own.orders_since < 30 THEN 'too_early'
            WHEN service.difference IS NULL THEN 'no_control'
            WHEN service.difference + service.margin < 0 THEN 'lower'
            WHEN service.difference - service.margin > 0 THEN 'higher'
            ELSE 'unclear'
        END,
        CASE WHEN is_judged AND own.orders_before > 0 THEN greatest(tell_from, CASE WHEN own.orders_since < 30 THEN
            own.observed_on + ceil((30 - own.orders_since) / own.orders_a_day)::int
        END) END,
        own.sales_before, own.sales_since
    FROM (SELECT *, item_group IN ('changed', 'related') AS is_judged FROM groups) AS own
    LEFT JOIN ripeness ON is_judged
    LEFT JOIN groups AS control ON is_judged AND control.item_group = 'unchanged',
    LATERAL (VALUES (
        CASE WHEN is_judged THEN own.stock_difference END,
        welch_half_width(own.stock_variance, own.stocked_items, own.stock_before ^ 2 * control.stock_variance, control.stocked_items)
    )) AS stock (difference, margin),
    LATERAL (VALUES (
        own.service_since - own.service_before - (control.service_since - control.service_before),
        welch_half_width(own.service_variance, own.sold_items, control.service_variance, control.sold_items)
    )) AS service (difference, margin)
    ORDER BY array_position('{changed, related, unchanged}', own.item_group), own.item_group
$$;

CREATE OR REPLACE VIEW analytics.benefits AS
SELECT plant, sums.*
FROM (SELECT plant, array_agg(benefit_items) AS items FROM analytics.benefit_items GROUP BY plant) AS measured,
    sum_benefits(measured.items) AS sums;

COMMENT ON VIEW analytics.benefits IS 'One row for each group of items of a plant with confirmed changes: promised against realised stock and service, as `lotwise benefits` gives them. Name the plant.';
COMMENT ON COLUMN analytics.benefits.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.benefits.item_group IS 'As in benefit_items. The row changed is the answer, and the row unchanged its control.';
COMMENT ON COLUMN analytics.benefits.items IS 'How many the group has.';
COMMENT ON COLUMN analytics.benefits.early_items IS 'How many of them can''t be judged yet. They count with their figures so far.';
COMMENT ON COLUMN analytics.benefits.confirmed_on IS 'The day of the first change.';
COMMENT ON COLUMN analytics.benefits.observed_on IS 'The day of the last import''s data.';
COMMENT ON COLUMN analytics.benefits.is_early IS 'True until the items with four fifths of the promised change in stock can be judged.';
COMMENT ON COLUMN analytics.benefits.tell_from IS 'From about when they can.';
COMMENT ON COLUMN analytics.benefits.stock_before IS 'The mean value on hand, at today''s unit costs.';
COMMENT ON COLUMN analytics.benefits.stock_promised IS 'That, plus promised_change.';
COMMENT ON COLUMN analytics.benefits.stock_since IS 'The mean value on hand since, at the same unit costs.';
COMMENT ON COLUMN analytics.benefits.promised_change IS 'The change in the value on hand that the runs simulated.';
COMMENT ON COLUMN analytics.benefits.stock_difference IS 'stock_since, less stock_before grown as the control''s has; null without a control.';
COMMENT ON COLUMN analytics.benefits.stock_low IS 'The lower end of its 95% interval; null with fewer than three stocked items on either side.';
COMMENT ON COLUMN analytics.benefits.stock_high IS 'The upper end.';
COMMENT ON COLUMN analytics.benefits.stock_finding IS 'lower or higher if the interval says so, else unclear. Or too_early; no_control; unknown, as there is no stock of any value.';
COMMENT ON COLUMN analytics.benefits.orders_before IS 'Customer orders that fell due and whose outcome is known.';
COMMENT ON COLUMN analytics.benefits.orders_since IS 'The same, since.';
COMMENT ON COLUMN analytics.benefits.service_before IS 'Share of orders_before that shipped on time.';
COMMENT ON COLUMN analytics.benefits.service_promised IS 'The items'' promised service levels, weighted by their orders.';
COMMENT ON COLUMN analytics.benefits.service_since IS 'Share of orders_since that shipped on time.';
COMMENT ON COLUMN analytics.benefits.service_difference IS 'The change in service, less the control''s; null without a control.';
COMMENT ON COLUMN analytics.benefits.service_low IS 'The lower end of its 95% interval; null with fewer than three sold items on either side, or 30 orders in a period.';
COMMENT ON COLUMN analytics.benefits.service_high IS 'The upper end.';
COMMENT ON COLUMN analytics.benefits.service_finding IS 'As stock_finding. It is unknown without earlier orders that have due and ship dates.';
COMMENT ON COLUMN analytics.benefits.service_tell_from IS 'From about when service can be judged.';
COMMENT ON COLUMN analytics.benefits.sales_before IS 'What customers wanted a day, at the same unit costs.';
COMMENT ON COLUMN analytics.benefits.sales_since IS 'The same, since.';
