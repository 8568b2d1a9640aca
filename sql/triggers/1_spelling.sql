-- Spells rows as the change log shows them: under the plant folder's names, and with distributions spelt out.

-- The columns that plant/entities.py declares. store/migrate.py passes them in, and these scripts alone read them.
CREATE TEMPORARY TABLE declared ON COMMIT DROP AS
SELECT table_name, key, fit_flag, f.*, field || CASE kind WHEN 'distribution' THEN '_id' ELSE '' END AS column_name
FROM jsonb_to_recordset(current_setting('lotwise.entities')::jsonb)
        AS e (table_name text, key text[], fit_flag text, fields jsonb),
    jsonb_to_recordset(fields) AS f (field text, kind text, refers_to text, is_fitted boolean);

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

DO $$
BEGIN
    EXECUTE format(
        'CREATE OR REPLACE FUNCTION distribution_uses(plant int, id int)
         RETURNS TABLE (table_name text, key text[], field text) LANGUAGE sql STABLE AS %L',
        (
            SELECT string_agg(format(
                'SELECT %1$L, ARRAY[%2$s]::text[], %3$L FROM %1$I WHERE plant_id = plant AND %4$I = id',
                table_name, array_to_string(key, ', '), field, column_name
            ), ' UNION ALL ')
            FROM declared WHERE kind = 'distribution'
        )
    );
END $$;
