-- Rows as the change log shows them: under the plant folder's names, and with distributions spelt out.

CREATE OR REPLACE FUNCTION spelt_distribution(d distributions) RETURNS jsonb LANGUAGE sql IMMUTABLE
SET extra_float_digits = 1 AS $$
    SELECT CASE d.kind WHEN 'constant' THEN to_jsonb(d.mean) ELSE to_jsonb(d.kind || '(' || CASE d.kind
        WHEN 'exponential' THEN 'mean=' || d.mean
        WHEN 'uniform' THEN format('low=%s, high=%s', d.low, d.high)
        WHEN 'triangular' THEN format('low=%s, mode=%s, high=%s', d.low, d.mode, d.high)
        WHEN 'empirical' THEN (SELECT string_agg(p || ': ' || w, ', ') FROM unnest(d.points, d.weights) AS u (p, w))
        ELSE (
            SELECT 'mean=' || d.mean
                || CASE WHEN (d.mean * cv) ^ 2 = d.variance THEN ', cv=' || cv ELSE ', variance=' || d.variance END
            FROM CAST(round((sqrt(d.variance) / d.mean)::numeric, 6) AS float8) AS cv
        )
    END || ')') END
$$;

CREATE OR REPLACE FUNCTION spelt_row(stored jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        SELECT jsonb_strip_nulls(jsonb_object_agg(
            regexp_replace(key, '_id$', ''),
            CASE WHEN key NOT LIKE '%\_id' THEN value ELSE (
                SELECT spelt_distribution(d) FROM distributions d
                WHERE plant_id = (stored ->> 'plant_id')::int AND distribution_id = (stored ->> key)::int
            ) END
        ))
        FROM jsonb_each(stored - '{plant_id, position, imported_at, import_notes, erp_format, erp_site}'::text[])
    );
END $$;

CREATE OR REPLACE FUNCTION distribution_uses(plant int, id int)
RETURNS TABLE (table_name text, key text[], field text) LANGUAGE sql STABLE AS $$
    SELECT 'items', ARRAY[item], 'supply_time' FROM items WHERE plant_id = plant AND supply_time_id = id
    UNION ALL SELECT 'routings', ARRAY[item, step::text], 'setup_time' FROM routings
        WHERE plant_id = plant AND setup_time_id = id
    UNION ALL SELECT 'routings', ARRAY[item, step::text], 'run_time' FROM routings
        WHERE plant_id = plant AND run_time_id = id
    UNION ALL SELECT 'routings', ARRAY[item, step::text], 'move_time' FROM routings
        WHERE plant_id = plant AND move_time_id = id
    UNION ALL SELECT 'planned_maintenance', ARRAY[work_center, task], 'duration' FROM planned_maintenance
        WHERE plant_id = plant AND duration_id = id
    UNION ALL SELECT 'demand', ARRAY[item], 'order_quantity' FROM demand
        WHERE plant_id = plant AND order_quantity_id = id
    UNION ALL SELECT 'demand', ARRAY[item], 'customer_lead_time' FROM demand
        WHERE plant_id = plant AND customer_lead_time_id = id
    UNION ALL SELECT 'work_centers', ARRAY[work_center], 'time_between_failures' FROM work_centers
        WHERE plant_id = plant AND time_between_failures_id = id
    UNION ALL SELECT 'work_centers', ARRAY[work_center], 'repair_time' FROM work_centers
        WHERE plant_id = plant AND repair_time_id = id
$$;
