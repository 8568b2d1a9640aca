-- pg_dump of a database at revision 0011: the small plant, a finished run, the same run failed half way, a schedule,
-- and the peaked fab with a release run.
SET check_function_bodies = false;
CREATE SCHEMA analytics;
CREATE FUNCTION public.analyse_table(relation regclass) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    IF has_table_privilege(session_user, relation, 'INSERT, UPDATE, DELETE') THEN
        EXECUTE format('ANALYZE %s', relation);
    END IF;
END $$;
CREATE FUNCTION public.check_at_commit(name text, events text, call text) RETURNS void
    LANGUAGE plpgsql
    AS $_$
BEGIN
    EXECUTE format(
        'DROP TRIGGER IF EXISTS %4$I ON %1$I;
         CREATE CONSTRAINT TRIGGER %4$I AFTER %2$s ON %1$I INITIALLY DEFERRED
             FOR EACH ROW WHEN (made_with() = ''sql'') EXECUTE FUNCTION %3$s',
        name, events, call, split_part(call, '(', 1)
    );
END $_$;
CREATE FUNCTION public.check_bom() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
DECLARE
    below jsonb := jsonb_build_object(NEW.parent, NEW.component);
    level text[] := ARRAY[NEW.parent];
    circle text[] := ARRAY[NEW.component];
BEGIN
    PERFORM take_turn(NEW.plant_id);
    PERFORM FROM bom WHERE plant_id = NEW.plant_id AND parent = NEW.parent AND component = NEW.component;
    IF NOT FOUND THEN
        RETURN NULL;
    END IF;
    WHILE NOT below ? NEW.component LOOP
        SELECT below || jsonb_object_agg(parent, component), array_agg(DISTINCT parent) INTO below, level
        FROM bom WHERE plant_id = NEW.plant_id AND component = ANY (level) AND NOT below ? parent;
        IF level IS NULL THEN
            RETURN NULL;
        END IF;
    END LOOP;
    LOOP
        circle := circle || (below ->> circle[cardinality(circle)]);
        EXIT WHEN circle[cardinality(circle)] = NEW.component;
    END LOOP;
    PERFORM refuse('the BOM runs in a circle: %s', array_to_string(circle, ' -> '));
END $$;
CREATE FUNCTION public.check_calendars() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
DECLARE
    id int := coalesce(NEW.plant_id, OLD.plant_id);
BEGIN
    PERFORM take_turn(id);
    PERFORM refuse('work centre %s has the calendar %s, which is not among the calendars', work_center, calendar)
    FROM work_centers w
    WHERE plant_id = id AND calendar IN (NEW.calendar, OLD.calendar) AND NOT EXISTS (
        SELECT FROM calendars c
        WHERE plant_id = id AND (c.calendar = w.calendar OR lower(c.calendar) = 'plant' AND lower(w.calendar) = 'plant')
    );
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_distributions() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM CASE
        WHEN kind IN ('lognormal', 'normal', 'gamma') AND sqrt(variance) / nullif(mean, 0) > 100
            THEN refuse('the %s of %s must have a cv of 100 at most', field, array_to_string(key, ' / '))
        WHEN field IN ('order_quantity', 'time_between_failures', 'repair_time') AND (
            kind = 'constant' AND mean = 0
            OR kind = 'empirical' AND NOT EXISTS (SELECT FROM unnest(points, weights) u (p, w) WHERE p > 0 AND w > 0)
        ) THEN refuse('the %s of %s must be above 0', field, array_to_string(key, ' / '))
    END
    FROM distributions d, distribution_uses(d.plant_id, d.distribution_id)
    WHERE d.plant_id = NEW.plant_id
        AND d.distribution_id = ANY (ARRAY(SELECT (to_jsonb(NEW) ->> name)::int FROM unnest(TG_ARGV) name));
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_families() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
DECLARE
    plants int[] := ARRAY[NEW.plant_id, OLD.plant_id];
    centers text[] := ARRAY[NEW.work_center, OLD.work_center];
BEGIN
    PERFORM take_turn(coalesce(NEW.plant_id, OLD.plant_id));
    PERFORM refuse(
        'the steps of the batch_family %s at %s differ in batch_min, batch_max or setup_family', batch_family, work_center
    )
    FROM routings WHERE plant_id = ANY (plants) AND work_center = ANY (centers) AND batch_family IS NOT NULL
    GROUP BY plant_id, work_center, batch_family HAVING count(DISTINCT (batch_min, batch_max, setup_family)) > 1;
    PERFORM refuse('a changeover names the setup_family %s, which no step at %s has', family, work_center)
    FROM (
        SELECT plant_id, work_center, family FROM changeovers, unnest(ARRAY[from_family, to_family]) family
        WHERE plant_id = ANY (plants) AND work_center = ANY (centers) AND family IS NOT NULL
        EXCEPT SELECT plant_id, work_center, setup_family FROM routings
        WHERE plant_id = ANY (plants) AND work_center = ANY (centers)
    ) unknown;
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_lots() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM CASE
        WHEN is_counted(unit) AND lot_rule = 'fixed' AND lot_size <> trunc(lot_size)
            THEN refuse('the lot_size of %s is not a whole number of %s', item, unit)
        WHEN is_counted(unit) AND lot_multiple <> trunc(lot_multiple)
            THEN refuse('the lot_multiple of %s is not a whole number of %s', item, unit)
        WHEN floor(max_lot / multiple + 1e-9) * multiple < greatest(min_lot, multiple) - 1e-9
            THEN refuse('no multiple of %s lies between the min_lot and the max_lot of %s', multiple::text, item)
    END
    FROM items, coalesce(lot_multiple, CASE WHEN is_counted(unit) THEN 1 END) AS multiple
    WHERE plant_id = NEW.plant_id AND item = NEW.item;
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_made() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM take_turn(coalesce(NEW.plant_id, OLD.plant_id));
    PERFORM CASE
        WHEN source <> 'make' THEN refuse('%s has %s, but is not made', item, what)
        WHEN NOT EXISTS (
            SELECT FROM routings r
            WHERE r.plant_id = i.plant_id AND r.item = i.item AND (needs.step IS NULL OR r.step = needs.step)
        ) THEN refuse('%s has %s, but no %s', item, what, coalesce('step ' || step, 'routing'))
    END
    FROM items i, LATERAL (
        SELECT 'an opening lot', step FROM opening_lots WHERE plant_id = i.plant_id AND item = i.item
        UNION SELECT 'weekly demand', NULL FROM weekly_demand WHERE plant_id = i.plant_id AND item = i.item
    ) needs (what, step)
    WHERE plant_id IN (NEW.plant_id, OLD.plant_id) AND item IN (NEW.item, OLD.item);
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_maintenance() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM take_turn(NEW.plant_id);
    PERFORM refuse('the maintenance of %s leaves no time to work: see its duration and every_minutes', work_center)
    FROM planned_maintenance m JOIN distributions d ON (d.plant_id, d.distribution_id) = (m.plant_id, m.duration_id)
    WHERE m.plant_id = NEW.plant_id GROUP BY work_center HAVING sum(mean_of(d) / every_minutes) >= 1;
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_priorities() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM take_turn(NEW.plant_id);
    PERFORM refuse('the shares of the priorities of %s add up to more than 1', NEW.item)
    FROM lot_priorities WHERE plant_id = NEW.plant_id AND item = NEW.item HAVING sum(share) > 1.0001;
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_steps() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM refuse('the %s of %s is a whole number, so its step must be too', parameter, item)
    FROM items JOIN (
        SELECT plant_id, item, parameter, step FROM limits UNION ALL SELECT plant_id, item, parameter, step FROM ranges
    ) bounds USING (plant_id, item)
    WHERE plant_id = NEW.plant_id AND item = NEW.item AND step <> trunc(step)
        AND (is_counted(unit) OR parameter = 'lead_time' OR parameter = 'lot_size' AND lot_rule = 'period');
    RETURN NULL;
END $$;
CREATE FUNCTION public.check_time_zone() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF NEW.time_zone IS NOT NULL AND NOT EXISTS (SELECT FROM pg_timezone_names WHERE name = NEW.time_zone) THEN
        PERFORM refuse('%s is not a time zone such as Europe/Vienna', NEW.time_zone);
    END IF;
    RETURN NULL;
END $$;
CREATE FUNCTION public.copy_parameters(run integer) RETURNS void
    LANGUAGE sql
    AS $$
    DELETE FROM run_parameters WHERE run_id = run;
    INSERT INTO run_parameters (run_id, item, lot_rule, lot_size, safety_stock, lead_time)
    SELECT run, item, lot_rule, CASE WHEN lot_rule IN ('fixed', 'period') THEN lot_size ELSE 0 END, safety_stock, lead_time
    FROM runs JOIN snapshots USING (snapshot), jsonb_to_recordset(content -> 'items')
        AS items (item text, source text, lot_rule text, lot_size float8, safety_stock float8, lead_time float8)
    WHERE run_id = run AND source IN ('make', 'buy');
$$;
CREATE FUNCTION public.distribution_uses(plant integer, id integer) RETURNS TABLE(table_name text, key text[], field text)
    LANGUAGE sql STABLE
    AS $$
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
CREATE FUNCTION public.in_bulk() RETURNS boolean
    LANGUAGE sql STABLE
    AS $$
    SELECT coalesce(current_setting('lotwise.bulk', true), '') = 'on'
$$;
CREATE FUNCTION public.is_ahead(replication integer, first integer, count integer) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$
    SELECT replication - first NOT BETWEEN 0 AND count - 1
$$;
CREATE FUNCTION public.is_code(code text) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $_$
    SELECT length(code) <= 200 AND code !~ '^ | $|[\x01-\x1f]'
$_$;
CREATE FUNCTION public.is_counted(unit text) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$
    SELECT lower(unit) IN ('pcs', 'pc', 'piece', 'pieces', 'ea', 'each', 'st', 'stk', 'unit', 'units', 'nos')
$$;
CREATE FUNCTION public.is_date(day date) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$
    SELECT day BETWEEN '1950-01-01' AND '9999-12-31'
$$;
CREATE FUNCTION public.keep_parameters() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM copy_parameters(NEW.run_id);
    RETURN NULL;
END $$;
CREATE FUNCTION public.log_distribution() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET extra_float_digits TO '1'
    AS $$
DECLARE
    id int := coalesce(NEW.plant_id, OLD.plant_id);
    before jsonb := spelt_distribution(OLD);
    after jsonb := spelt_distribution(NEW);
    use record;
BEGIN
    FOR use IN SELECT * FROM distribution_uses(id, coalesce(NEW.distribution_id, OLD.distribution_id))
        WHERE before IS DISTINCT FROM after AND EXISTS (SELECT FROM plants WHERE plant_id = id)
    LOOP
        PERFORM log_values(
            id, use.table_name, use.key, jsonb_build_object(use.field, before), jsonb_build_object(use.field, after)
        );
        IF use.table_name = 'demand' THEN
            UPDATE demand SET fitted = false WHERE plant_id = id AND item = use.key[1] AND fitted;
        ELSIF use.table_name = 'items' THEN
            UPDATE items SET supply_fitted = false WHERE plant_id = id AND item = use.key[1] AND supply_fitted;
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
CREATE FUNCTION public.log_line(text, text, text[], text, text, jsonb, jsonb) RETURNS void
    LANGUAGE sql
    AS $_$
    INSERT INTO changes (plant, table_name, key, action, field, old_value, new_value, changed_by, made_with)
    VALUES (
        $1, $2, $3, $4, $5, $6, $7,
        coalesce(nullif(current_setting('lotwise.user', true), ''), session_user), made_with()
    )
$_$;
CREATE FUNCTION public.log_master_data() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET extra_float_digits TO '1'
    AS $_$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        EXECUTE format('SELECT log_row($1, $2, to_jsonb(t), NULL) FROM %I t', TG_TABLE_NAME)
        USING TG_TABLE_NAME, TG_ARGV;
    ELSE
        PERFORM log_row(TG_TABLE_NAME, TG_ARGV, to_jsonb(OLD), to_jsonb(NEW));
    END IF;
    RETURN NULL;
END $_$;
CREATE FUNCTION public.log_plant() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET extra_float_digits TO '1'
    AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        -- No foreign key of their own takes these along.
        DELETE FROM bom WHERE plant_id = OLD.plant_id;
        DELETE FROM sales WHERE plant_id = OLD.plant_id;
        DELETE FROM receipts WHERE plant_id = OLD.plant_id;
        PERFORM log_line(OLD.name, 'plants', ARRAY[OLD.name], 'removed', NULL, spelt_row(to_jsonb(OLD)), NULL);
    ELSIF in_bulk() THEN
        NULL;
    ELSIF TG_OP = 'INSERT' THEN
        PERFORM log_line(NEW.name, 'plants', ARRAY[NEW.name], 'added', NULL, NULL, spelt_row(to_jsonb(NEW)));
    ELSE
        UPDATE changes SET plant = NEW.name WHERE plant = OLD.name AND NEW.name <> OLD.name;
        PERFORM log_row('settings', '{}', to_jsonb(OLD), to_jsonb(NEW));
    END IF;
    RETURN NULL;
END $$;
CREATE FUNCTION public.log_row(kind text, key_columns text[], before jsonb, after jsonb) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    stored jsonb := coalesce(after, before);
    id int := stored ->> 'plant_id';
    row_key text[] := ARRAY(SELECT coalesce(stored ->> name, '') FROM unnest(key_columns) name);
BEGIN
    IF before -> 'plant_id' <> after -> 'plant_id' THEN
        PERFORM log_row(kind, key_columns, before, NULL), log_row(kind, key_columns, NULL, after);
    ELSIF kind = 'cost_rates' THEN  -- to a planner, these are an item's values
        PERFORM log_values(
            id, 'items', row_key,
            coalesce(spelt_row(before), jsonb_build_object('item', row_key[1])),
            coalesce(spelt_row(after), jsonb_build_object('item', row_key[1]))
        );
    ELSE
        PERFORM log_values(id, kind, row_key, spelt_row(before), spelt_row(after));
    END IF;
END $$;
CREATE FUNCTION public.log_values(id integer, kind text, row_key text[], before jsonb, after jsonb) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    plant text := (SELECT name FROM plants WHERE plant_id = id);
    changed text;
BEGIN
    IF plant IS NULL THEN  -- it goes with all its rows, which is one line
        RETURN;
    ELSIF after IS NULL THEN
        PERFORM log_line(plant, kind, row_key, 'removed', NULL, before, NULL);
    ELSIF before IS NULL THEN
        PERFORM log_line(plant, kind, row_key, 'added', NULL, NULL, after);
        INSERT INTO edits VALUES (id, kind, row_key, '') ON CONFLICT DO NOTHING;
    ELSE
        FOR changed IN SELECT k FROM jsonb_object_keys(before || after) k WHERE before -> k IS DISTINCT FROM after -> k
        LOOP
            PERFORM log_line(plant, kind, row_key, 'changed', changed, before -> changed, after -> changed);
            INSERT INTO edits VALUES (id, kind, row_key, changed) ON CONFLICT DO NOTHING;
        END LOOP;
    END IF;
END $$;
CREATE FUNCTION public.made_with() RETURNS text
    LANGUAGE sql STABLE
    AS $$
    SELECT coalesce(nullif(current_setting('lotwise.command', true), ''), 'sql')
$$;
CREATE FUNCTION public.make_stated() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    RETURN jsonb_populate_record(NEW, jsonb_build_object(TG_ARGV[0], false));
END $$;
CREATE FUNCTION public.mark_replication() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    NEW.ahead := EXISTS (
        SELECT FROM candidates
        WHERE run_id = NEW.run_id AND candidate = NEW.candidate
            AND is_ahead(NEW.replication, first_replication, replications)
    );
    RETURN NEW;
END $$;
CREATE FUNCTION public.mark_replications() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    UPDATE replications SET ahead = NOT ahead
    WHERE run_id = NEW.run_id AND candidate = NEW.candidate
        AND ahead <> is_ahead(replication, NEW.first_replication, NEW.replications);
    RETURN NULL;
END $$;
CREATE TABLE public.distributions (
    plant_id integer NOT NULL,
    distribution_id integer NOT NULL,
    kind text NOT NULL,
    mean double precision,
    low double precision,
    mode double precision,
    high double precision,
    variance double precision,
    points double precision[],
    weights double precision[],
    "position" bigint NOT NULL,
    CONSTRAINT distributions_high_check CHECK (((high >= (0)::double precision) AND (high <= (1000000000)::double precision))),
    CONSTRAINT distributions_low_check CHECK (((low >= (0)::double precision) AND (low <= (1000000000)::double precision))),
    CONSTRAINT distributions_mean_check CHECK (((mean >= (0)::double precision) AND (mean <= (1000000000)::double precision))),
    CONSTRAINT distributions_mode_check CHECK (((mode >= (0)::double precision) AND (mode <= (1000000000)::double precision))),
    CONSTRAINT distributions_parameters_check CHECK ((
CASE
    WHEN (kind = 'constant'::text) THEN (mean >= (0)::double precision)
    WHEN (kind = 'exponential'::text) THEN (mean > (0)::double precision)
    WHEN (kind = ANY (ARRAY['lognormal'::text, 'normal'::text, 'gamma'::text])) THEN ((mean > (0)::double precision) AND (variance > (0)::double precision))
    WHEN (kind = 'uniform'::text) THEN (low < high)
    WHEN (kind = 'triangular'::text) THEN ((low < high) AND ((mode >= low) AND (mode <= high)))
    WHEN (kind = 'empirical'::text) THEN ((cardinality(points) = cardinality(weights)) AND ((0)::double precision < ANY (weights)) AND ((0)::double precision <= ALL ((points || weights))) AND (('1000000000000000'::numeric)::double precision >= ALL ((points || weights))))
    ELSE NULL::boolean
END IS TRUE)),
    CONSTRAINT distributions_variance_check CHECK (((variance >= (0)::double precision) AND (variance <= ('10000000000000000000000'::numeric)::double precision)))
);
CREATE FUNCTION public.mean_of(d public.distributions) RETURNS double precision
    LANGUAGE sql IMMUTABLE
    AS $$
    SELECT CASE d.kind
        WHEN 'uniform' THEN (d.low + d.high) / 2
        WHEN 'triangular' THEN (d.low + d.mode + d.high) / 3
        WHEN 'empirical' THEN (SELECT sum(p * w) / sum(w) FROM unnest(d.points, d.weights) AS u (p, w))
        ELSE d.mean
    END
$$;
CREATE FUNCTION public.refuse(cause text, VARIADIC names text[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    RAISE check_violation USING MESSAGE = format(cause, VARIADIC names);
END $$;
CREATE FUNCTION public.refuse_cell() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM refuse('%s %L: %s', TG_ARGV[0], to_jsonb(NEW) ->> TG_ARGV[0], CASE TG_ARGV[1]
        WHEN 'is_code' THEN 'a code has 200 characters at most, no control character, and no space at either end'
        ELSE 'a date lies between the years 1950 and 9999'
    END);
END $$;
CREATE FUNCTION public.role_name(kind text) RETURNS text
    LANGUAGE sql STABLE
    AS $$
    SELECT 'lotwise_' || kind || CASE
        WHEN name = 'lotwise' THEN ''
        WHEN octet_length(name) <= 47 THEN '_' || name
        ELSE '_' || left(encode(sha256(convert_to(name, 'UTF8')), 'hex'), 16)
    END
    FROM CAST(current_database() AS text) AS name
$$;
CREATE FUNCTION public.spelt_distribution(d public.distributions) RETURNS jsonb
    LANGUAGE sql IMMUTABLE
    SET extra_float_digits TO '1'
    AS $$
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
CREATE FUNCTION public.spelt_row(stored jsonb) RETURNS jsonb
    LANGUAGE plpgsql STABLE
    AS $_$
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
END $_$;
CREATE FUNCTION public.take_turn(id integer) RETURNS void
    LANGUAGE sql
    AS $$
    UPDATE plants SET imported_at = imported_at WHERE plant_id = id AND xmin <> pg_current_xact_id()::xid
$$;
CREATE FUNCTION public.total_candidates() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        DELETE FROM run_totals;
    END IF;
    IF TG_OP IN ('UPDATE', 'DELETE') THEN
        UPDATE run_totals t SET candidates = t.candidates - gone.count, replications = t.replications - gone.sum
        FROM (SELECT run_id, count(*), sum(replications) FROM old_rows WHERE replications > 0 GROUP BY run_id) gone
        WHERE t.run_id = gone.run_id;
    END IF;
    IF TG_OP IN ('INSERT', 'UPDATE') THEN
        INSERT INTO run_totals AS t
        SELECT run_id, count(*), sum(replications) FROM new_rows WHERE replications > 0 GROUP BY run_id
        ON CONFLICT (run_id) DO UPDATE
        SET candidates = t.candidates + excluded.candidates, replications = t.replications + excluded.replications;
    END IF;
    RETURN NULL;
END $$;
CREATE TABLE public.analyses (
    analysis_id integer NOT NULL,
    plant_id integer NOT NULL,
    analyzed_at timestamp with time zone DEFAULT now() NOT NULL,
    policy text,
    stopped text NOT NULL,
    summary text NOT NULL,
    days integer NOT NULL,
    planned_days integer NOT NULL,
    max_days integer NOT NULL,
    warmup integer,
    rule text NOT NULL,
    "precision" double precision NOT NULL,
    confidence double precision NOT NULL,
    joint_confidence double precision NOT NULL,
    work_center text,
    seed bigint NOT NULL,
    overloaded text[] NOT NULL,
    notes text[] NOT NULL,
    CONSTRAINT analyses_confidence_check CHECK (((confidence >= (0)::double precision) AND (confidence <= (1)::double precision))),
    CONSTRAINT analyses_days_check CHECK (((days >= 0) AND (days <= 1000000000))),
    CONSTRAINT analyses_joint_confidence_check CHECK (((joint_confidence >= (0)::double precision) AND (joint_confidence <= (1)::double precision))),
    CONSTRAINT analyses_max_days_check CHECK (((max_days >= 0) AND (max_days <= 1000000000))),
    CONSTRAINT analyses_planned_days_check CHECK (((planned_days >= 0) AND (planned_days <= 1000000000))),
    CONSTRAINT analyses_precision_check CHECK ((("precision" >= (0)::double precision) AND ("precision" <= (1)::double precision))),
    CONSTRAINT analyses_rule_check CHECK ((rule = ANY (ARRAY['careful'::text, 'paper'::text]))),
    CONSTRAINT analyses_stopped_check CHECK ((stopped = ANY (ARRAY['precise'::text, 'limit'::text, 'unstable'::text]))),
    CONSTRAINT analyses_summary_check CHECK ((summary <> ''::text)),
    CONSTRAINT analyses_warmup_check CHECK (((warmup >= 0) AND (warmup <= 1000000000)))
);
COMMENT ON COLUMN public.analyses.policy IS 'The policy file''s name; null for the plant''s own parameters';
CREATE TABLE public.plants (
    plant_id integer NOT NULL,
    name text NOT NULL,
    currency text,
    holding_rate double precision DEFAULT '0.25'::double precision NOT NULL,
    time_zone text,
    horizon integer DEFAULT 70 NOT NULL,
    imported_at timestamp with time zone DEFAULT now() NOT NULL,
    profile text DEFAULT 'standard'::text NOT NULL,
    rescheduling_horizon integer DEFAULT 0 NOT NULL,
    forecast_error double precision,
    forecast_period integer DEFAULT 7 NOT NULL,
    demand_fence integer DEFAULT 0 NOT NULL,
    service_target double precision DEFAULT '0.95'::double precision NOT NULL,
    import_notes text[] DEFAULT '{}'::text[] NOT NULL,
    erp_format text,
    erp_site text,
    CONSTRAINT plants_demand_fence_check CHECK (((demand_fence >= 0) AND (demand_fence <= 3650))),
    CONSTRAINT plants_forecast_error_check CHECK (((forecast_error >= (0)::double precision) AND (forecast_error <= (10)::double precision))),
    CONSTRAINT plants_forecast_period_check CHECK (((forecast_period >= 1) AND (forecast_period <= 366))),
    CONSTRAINT plants_holding_rate_check CHECK (((holding_rate >= (0)::double precision) AND (holding_rate <= (10)::double precision))),
    CONSTRAINT plants_horizon_check CHECK (((horizon >= 1) AND (horizon <= 3650))),
    CONSTRAINT plants_name_check CHECK ((name <> ''::text)),
    CONSTRAINT plants_profile_check CHECK ((profile = ANY (ARRAY['standard'::text, 'sap'::text, 'odoo'::text, 'erpnext'::text, 'frepple'::text, 'business_central'::text]))),
    CONSTRAINT plants_rescheduling_horizon_check CHECK (((rescheduling_horizon >= 0) AND (rescheduling_horizon <= 3650))),
    CONSTRAINT plants_service_target_check CHECK (((service_target >= (0.5)::double precision) AND (service_target <= (0.9999)::double precision)))
);
COMMENT ON COLUMN public.plants.erp_format IS 'Of the last import that was an ERP''s export';
COMMENT ON COLUMN public.plants.erp_site IS 'Which of that export''s sites was taken';
CREATE VIEW analytics.analyses AS
 SELECT analyses.analysis_id,
    plants.name AS plant,
    analyses.analyzed_at,
    analyses.policy,
    analyses.stopped,
    analyses.summary,
    analyses.days,
    analyses.planned_days,
    analyses.max_days,
    analyses.warmup,
    analyses.rule,
    analyses."precision",
    analyses.confidence,
    analyses.joint_confidence,
    analyses.work_center,
    analyses.seed,
    analyses.overloaded,
    analyses.notes
   FROM (public.analyses
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.analyses IS 'One row for each long run of lotwise analyze.';
COMMENT ON COLUMN analytics.analyses.analysis_id IS 'Rises with each analysis.';
COMMENT ON COLUMN analytics.analyses.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.analyses.analyzed_at IS 'When it ended.';
COMMENT ON COLUMN analytics.analyses.policy IS 'The policy file''s name; null for the plant''s own parameters.';
COMMENT ON COLUMN analytics.analyses.stopped IS 'precise, limit or unstable. An unstable plant has no results.';
COMMENT ON COLUMN analytics.analyses.summary IS 'Why it stopped, and what fell short or is overloaded.';
COMMENT ON COLUMN analytics.analyses.days IS 'The days simulated, the warm-up included.';
COMMENT ON COLUMN analytics.analyses.planned_days IS 'The planned length. More days than these mean that it extended itself.';
COMMENT ON COLUMN analytics.analyses.max_days IS 'The hard limit.';
COMMENT ON COLUMN analytics.analyses.warmup IS 'The first days, which were not measured; null if the plant was not seen to settle.';
COMMENT ON COLUMN analytics.analyses.rule IS 'The stopping rule: careful or paper.';
COMMENT ON COLUMN analytics.analyses."precision" IS 'The half-width that was asked for, as a share of the mean.';
COMMENT ON COLUMN analytics.analyses.confidence IS 'Of each interval.';
COMMENT ON COLUMN analytics.analyses.joint_confidence IS 'Bonferroni''s bound on all important intervals holding at once.';
COMMENT ON COLUMN analytics.analyses.work_center IS 'Where cycle times were taken; null for the whole factory.';
COMMENT ON COLUMN analytics.analyses.seed IS 'The same seed gives the same answer.';
COMMENT ON COLUMN analytics.analyses.overloaded IS 'The work centres that deny the plant a steady state.';
COMMENT ON COLUMN analytics.analyses.notes IS 'What was assumed or left out.';
CREATE TABLE public.analysis_results (
    analysis_id integer NOT NULL,
    "position" integer NOT NULL,
    measure text NOT NULL,
    subject text NOT NULL,
    important boolean NOT NULL,
    finding text NOT NULL,
    observations bigint NOT NULL,
    mean double precision,
    half_width double precision,
    batch_size bigint,
    histogram jsonb NOT NULL,
    CONSTRAINT analysis_results_finding_check CHECK ((finding = ANY (ARRAY['precise'::text, 'wide'::text, 'correlated'::text, 'too few'::text]))),
    CONSTRAINT analysis_results_measure_check CHECK ((measure = ANY (ARRAY['cycle_time'::text, 'utilisation'::text, 'cost'::text]))),
    CONSTRAINT analysis_results_position_check CHECK ((("position" >= 0) AND ("position" <= 1000000000))),
    CONSTRAINT analysis_results_subject_check CHECK ((subject <> ''::text))
);
CREATE VIEW analytics.analysis_histograms AS
 SELECT analysis_results.analysis_id,
    plants.name AS plant,
    analysis_results.subject AS item,
    bin.low,
    bin.high,
    bin.share
   FROM (((public.analysis_results
     JOIN public.analyses USING (analysis_id))
     JOIN public.plants USING (plant_id))
     CROSS JOIN LATERAL jsonb_to_recordset(analysis_results.histogram) bin(low double precision, high double precision, share double precision));
COMMENT ON VIEW analytics.analysis_histograms IS 'One row for each bin of a product''s cycle times in an analysis.';
COMMENT ON COLUMN analytics.analysis_histograms.analysis_id IS 'As in analytics.analyses.';
COMMENT ON COLUMN analytics.analysis_histograms.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.analysis_histograms.item IS 'The product.';
COMMENT ON COLUMN analytics.analysis_histograms.low IS 'The bin''s shortest cycle time, in days.';
COMMENT ON COLUMN analytics.analysis_histograms.high IS 'Where the next bin begins. The last bin holds the tail, and may be wider.';
COMMENT ON COLUMN analytics.analysis_histograms.share IS 'Of the product''s lots.';
CREATE VIEW analytics.analysis_results AS
 SELECT analysis_results.analysis_id,
    plants.name AS plant,
    analysis_results.measure,
    analysis_results.subject,
    analysis_results.important,
    analysis_results.finding,
    analysis_results.mean,
    analysis_results.half_width,
    analysis_results.batch_size,
    analysis_results.observations
   FROM ((public.analysis_results
     JOIN public.analyses USING (analysis_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.analysis_results IS 'One row for each product, work centre and part of the cost in an analysis.';
COMMENT ON COLUMN analytics.analysis_results.analysis_id IS 'As in analytics.analyses.';
COMMENT ON COLUMN analytics.analysis_results.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.analysis_results.measure IS 'cycle_time in days, utilisation as a share, or cost per day.';
COMMENT ON COLUMN analytics.analysis_results.subject IS 'The item; the work centre; or inventory, tardiness, ordering or total.';
COMMENT ON COLUMN analytics.analysis_results.important IS 'Whether the run waited for it to be precise.';
COMMENT ON COLUMN analytics.analysis_results.finding IS 'precise, wide, correlated (the interval may be too short) or too few.';
COMMENT ON COLUMN analytics.analysis_results.mean IS 'Null without an observation.';
COMMENT ON COLUMN analytics.analysis_results.half_width IS 'Of its interval; null with too few observations.';
COMMENT ON COLUMN analytics.analysis_results.batch_size IS 'The observations in each of the ten batches.';
COMMENT ON COLUMN analytics.analysis_results.observations IS 'Those in the mean: lots for a cycle time, and else days.';
CREATE TABLE public.backtest_items (
    backtest_id integer NOT NULL,
    "position" integer NOT NULL,
    item text NOT NULL,
    measure text NOT NULL,
    history double precision NOT NULL,
    simulated double precision NOT NULL,
    low double precision NOT NULL,
    high double precision NOT NULL,
    CONSTRAINT backtest_items_item_check CHECK ((item <> ''::text)),
    CONSTRAINT backtest_items_measure_check CHECK ((measure <> ''::text)),
    CONSTRAINT backtest_items_position_check CHECK ((("position" >= 0) AND ("position" <= 1000000000)))
);
CREATE TABLE public.backtests (
    backtest_id integer NOT NULL,
    plant_id integer NOT NULL,
    tested_at timestamp with time zone NOT NULL,
    verdict text NOT NULL,
    summary text NOT NULL,
    first_day date,
    last_day date,
    lines integer NOT NULL,
    replications integer NOT NULL,
    seed bigint NOT NULL,
    notes text[] NOT NULL,
    fingerprint text NOT NULL,
    CONSTRAINT backtests_lines_check CHECK (((lines >= 0) AND (lines <= 1000000000))),
    CONSTRAINT backtests_replications_check CHECK (((replications >= 0) AND (replications <= 1000000000))),
    CONSTRAINT backtests_summary_check CHECK ((summary <> ''::text)),
    CONSTRAINT backtests_verdict_check CHECK ((verdict = ANY (ARRAY['validated'::text, 'differs'::text, 'unvalidated'::text])))
);
COMMENT ON COLUMN public.backtests.fingerprint IS 'Of the master data that decides how the plant behaves';
CREATE VIEW analytics.backtest_items AS
 SELECT backtest_items.backtest_id,
    plants.name AS plant,
    backtest_items.measure,
    row_number() OVER (PARTITION BY backtest_items.backtest_id, plants.name, backtest_items.measure ORDER BY backtest_items."position") AS rank,
    backtest_items.item,
    backtest_items.history,
    backtest_items.simulated,
    backtest_items.low,
    backtest_items.high
   FROM ((public.backtest_items
     JOIN public.backtests USING (backtest_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.backtest_items IS 'One row for each item and measure in which a back-test found the model to differ from history.';
COMMENT ON COLUMN analytics.backtest_items.backtest_id IS 'The back-test''s number.';
COMMENT ON COLUMN analytics.backtest_items.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.backtest_items.measure IS 'As in backtest_measures, which has its kind.';
COMMENT ON COLUMN analytics.backtest_items.rank IS '1 for the item whose gap weighs most in that measure.';
COMMENT ON COLUMN analytics.backtest_items.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.backtest_items.history IS 'What happened.';
COMMENT ON COLUMN analytics.backtest_items.simulated IS 'The mean of the replications.';
COMMENT ON COLUMN analytics.backtest_items.low IS 'If the model is right, about 99 % of histories lie from here to high.';
COMMENT ON COLUMN analytics.backtest_items.high IS 'The upper end of that range.';
CREATE TABLE public.backtest_measures (
    backtest_id integer NOT NULL,
    "position" integer NOT NULL,
    name text NOT NULL,
    label text NOT NULL,
    kind text NOT NULL,
    finding text NOT NULL,
    history double precision NOT NULL,
    simulated double precision NOT NULL,
    low double precision NOT NULL,
    high double precision NOT NULL,
    half_width double precision NOT NULL,
    tolerance double precision NOT NULL,
    remark text NOT NULL,
    CONSTRAINT backtest_measures_finding_check CHECK ((finding = ANY (ARRAY['agrees'::text, 'differs'::text, 'unclear'::text, 'no evidence'::text]))),
    CONSTRAINT backtest_measures_kind_check CHECK ((kind = ANY (ARRAY['share'::text, 'days'::text, 'money'::text]))),
    CONSTRAINT backtest_measures_label_check CHECK ((label <> ''::text)),
    CONSTRAINT backtest_measures_name_check CHECK ((name <> ''::text)),
    CONSTRAINT backtest_measures_position_check CHECK ((("position" >= 0) AND ("position" <= 1000000000)))
);
CREATE VIEW analytics.backtest_measures AS
 SELECT measures.backtest_id,
    plants.name AS plant,
    measures.name AS measure,
    measures.label,
    measures.kind,
    measures.finding,
    measures.history,
    measures.simulated,
    measures.half_width,
    measures.low,
    measures.high,
    measures.tolerance,
    measures.remark
   FROM ((public.backtest_measures measures
     JOIN public.backtests USING (backtest_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.backtest_measures IS 'One row for each figure that a back-test compared.';
COMMENT ON COLUMN analytics.backtest_measures.backtest_id IS 'The back-test''s number.';
COMMENT ON COLUMN analytics.backtest_measures.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.backtest_measures.measure IS 'service_level, item_service, days_late, order_to_ship, stock_value, supplier_time or fitted_supplier_time.';
COMMENT ON COLUMN analytics.backtest_measures.label IS 'The measure in words.';
COMMENT ON COLUMN analytics.backtest_measures.kind IS 'What the figures are: share, days or money.';
COMMENT ON COLUMN analytics.backtest_measures.finding IS 'agrees, differs, unclear or no evidence.';
COMMENT ON COLUMN analytics.backtest_measures.history IS 'What happened.';
COMMENT ON COLUMN analytics.backtest_measures.simulated IS 'The mean of the replications.';
COMMENT ON COLUMN analytics.backtest_measures.half_width IS 'Of the 95 % interval for that mean.';
COMMENT ON COLUMN analytics.backtest_measures.low IS 'If the model is right, about 99 % of histories lie from here to high.';
COMMENT ON COLUMN analytics.backtest_measures.high IS 'The upper end of that range.';
COMMENT ON COLUMN analytics.backtest_measures.tolerance IS 'The largest gap between history and simulated that agrees.';
COMMENT ON COLUMN analytics.backtest_measures.remark IS 'What the figure rests on, or why it is no evidence.';
CREATE VIEW analytics.backtests AS
 SELECT backtests.backtest_id,
    plants.name AS plant,
    backtests.tested_at,
    backtests.verdict,
    backtests.summary,
    backtests.first_day,
    backtests.last_day,
    backtests.lines,
    backtests.replications,
    backtests.seed,
    backtests.notes
   FROM (public.backtests
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.backtests IS 'One row for each comparison of the model with a plant''s history.';
COMMENT ON COLUMN analytics.backtests.backtest_id IS 'Rises with each back-test.';
COMMENT ON COLUMN analytics.backtests.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.backtests.tested_at IS 'When it was made.';
COMMENT ON COLUMN analytics.backtests.verdict IS 'validated, differs or unvalidated.';
COMMENT ON COLUMN analytics.backtests.summary IS 'The verdict and its reason, in one sentence.';
COMMENT ON COLUMN analytics.backtests.first_day IS 'The first day measured; null if nothing was replayed.';
COMMENT ON COLUMN analytics.backtests.last_day IS 'The last day measured.';
COMMENT ON COLUMN analytics.backtests.lines IS 'The sales lines that were due in those days.';
COMMENT ON COLUMN analytics.backtests.replications IS 'How often they were replayed.';
COMMENT ON COLUMN analytics.backtests.seed IS 'The same seed gives the same answer.';
COMMENT ON COLUMN analytics.backtests.notes IS 'What was left out or assumed, and what would allow a fuller comparison.';
CREATE TABLE public.candidates (
    run_id integer NOT NULL,
    candidate integer NOT NULL,
    lot_size double precision[] NOT NULL,
    safety_stock double precision[] NOT NULL,
    lead_time double precision[] NOT NULL,
    replications integer NOT NULL,
    mean_cost double precision NOT NULL,
    stopped_early boolean NOT NULL,
    first_replication integer DEFAULT 1 NOT NULL,
    lot_rule smallint[],
    releases integer[],
    CONSTRAINT candidates_candidate_check CHECK (((candidate >= 1) AND (candidate <= 1000000000))),
    CONSTRAINT candidates_first_replication_check CHECK (((first_replication >= 1) AND (first_replication <= 1000000000))),
    CONSTRAINT candidates_lengths_check CHECK (((cardinality(lot_size) = cardinality(safety_stock)) AND (cardinality(lot_size) = cardinality(lead_time)))),
    CONSTRAINT candidates_mean_cost_check CHECK (((mean_cost >= (0)::double precision) AND (mean_cost <= ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision))),
    CONSTRAINT candidates_replications_check CHECK (((replications >= 0) AND (replications <= 1000000000)))
);
COMMENT ON COLUMN public.candidates.lot_rule IS 'Null where the search left the plant''s rules alone';
COMMENT ON COLUMN public.candidates.releases IS 'In a release run: the lots of each product and week';
CREATE TABLE public.runs (
    run_id integer NOT NULL,
    plant_id integer NOT NULL,
    snapshot text,
    method text NOT NULL,
    options jsonb NOT NULL,
    assumptions text[] NOT NULL,
    status text NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    finished_at timestamp with time zone,
    error text,
    on_workers boolean DEFAULT false NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    began_from integer,
    deadline timestamp with time zone,
    out_of_time boolean DEFAULT false NOT NULL,
    pruned_at timestamp with time zone,
    paced_budgets jsonb,
    kind text DEFAULT 'tuning'::text NOT NULL,
    CONSTRAINT runs_attempts_check CHECK (((attempts >= 0) AND (attempts <= 1000000000))),
    CONSTRAINT runs_finished_at_check CHECK (((finished_at IS NULL) = (status = ANY (ARRAY['queued'::text, 'running'::text])))),
    CONSTRAINT runs_kind_check CHECK ((kind = ANY (ARRAY['tuning'::text, 'release'::text]))),
    CONSTRAINT runs_method_check CHECK ((method <> ''::text)),
    CONSTRAINT runs_status_check CHECK ((status = ANY (ARRAY['queued'::text, 'running'::text, 'finished'::text, 'failed'::text, 'cancelled'::text])))
);
COMMENT ON COLUMN public.runs.snapshot IS 'Null until a night has read its plant';
COMMENT ON COLUMN public.runs.attempts IS 'How often it was taken up since it last made progress';
COMMENT ON COLUMN public.runs.paced_budgets IS 'Pairs: from so many candidates on, the budget that the time limit allowed';
CREATE TABLE public.snapshots (
    snapshot text NOT NULL,
    planned_items text[] NOT NULL,
    content jsonb NOT NULL
);
COMMENT ON COLUMN public.snapshots.snapshot IS 'SHA-256 of the content';
CREATE VIEW analytics.candidate_parameters AS
 SELECT candidates.run_id,
    candidates.candidate,
    parameters.item,
    NULLIF(parameters.lot_size, (0)::double precision) AS lot_size,
    parameters.safety_stock,
    (parameters.lead_time)::integer AS lead_time,
    (ARRAY['lot_for_lot'::text, 'fixed'::text, 'period'::text, 'wagner_whitin'::text, 'silver_meal'::text])[(parameters.lot_rule + 1)] AS lot_rule
   FROM (((public.candidates
     JOIN public.runs USING (run_id))
     JOIN public.snapshots USING (snapshot))
     CROSS JOIN LATERAL ( SELECT unnest(snapshots.planned_items) AS unnest,
            unnest(candidates.lot_size) AS unnest,
            unnest(candidates.safety_stock) AS unnest,
            unnest(candidates.lead_time) AS unnest,
            unnest(candidates.lot_rule) AS unnest) parameters(item, lot_size, safety_stock, lead_time, lot_rule))
  WHERE ((candidates.replications > 0) AND (cardinality(candidates.lot_size) > 0));
COMMENT ON VIEW analytics.candidate_parameters IS 'One row for each planned item in a candidate.';
COMMENT ON COLUMN analytics.candidate_parameters.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.candidate_parameters.candidate IS 'The parameter set''s number within its run, from 1.';
COMMENT ON COLUMN analytics.candidate_parameters.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.candidate_parameters.lot_size IS 'In units, or days under the lot rule period; null where the rule has no size.';
COMMENT ON COLUMN analytics.candidate_parameters.safety_stock IS 'In units.';
COMMENT ON COLUMN analytics.candidate_parameters.lead_time IS 'Planned lead time in days.';
COMMENT ON COLUMN analytics.candidate_parameters.lot_rule IS 'Null unless the run chose lot rules.';
CREATE VIEW analytics.candidates AS
 SELECT candidates.run_id,
    candidates.candidate,
    candidates.replications,
    candidates.mean_cost,
    candidates.stopped_early
   FROM public.candidates
  WHERE (candidates.replications > 0);
COMMENT ON VIEW analytics.candidates IS 'One row for each parameter set or release plan tried.';
COMMENT ON COLUMN analytics.candidates.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.candidates.candidate IS 'Its number within its run, from 1.';
COMMENT ON COLUMN analytics.candidates.replications IS 'Replications that it was given.';
COMMENT ON COLUMN analytics.candidates.mean_cost IS 'Mean total cost per day in the search. The lowest of these flatters: see fresh_replications.';
COMMENT ON COLUMN analytics.candidates.stopped_early IS 'Whether it got fewer than a full set: as a probe of auto, by SBM or RVNS, or as budget or time ended.';
CREATE TABLE public.changes (
    change_id bigint NOT NULL,
    plant text NOT NULL,
    changed_at timestamp with time zone DEFAULT now() NOT NULL,
    changed_by text NOT NULL,
    database_user text DEFAULT SESSION_USER NOT NULL,
    made_with text NOT NULL,
    table_name text NOT NULL,
    key text[] NOT NULL,
    action text NOT NULL,
    field text,
    old_value jsonb,
    new_value jsonb,
    CONSTRAINT changes_action_check CHECK ((action = ANY (ARRAY['added'::text, 'changed'::text, 'removed'::text])))
);
CREATE VIEW analytics.changes AS
 SELECT changes.change_id,
    changes.plant,
    changes.changed_at,
    changes.changed_by,
    changes.database_user,
    changes.made_with,
    changes.table_name,
        CASE
            WHEN (changes.table_name <> ALL (ARRAY['settings'::text, 'work_centers'::text, 'calendars'::text, 'changeovers'::text, 'planned_maintenance'::text, 'plants'::text])) THEN changes.key[1]
            ELSE NULL::text
        END AS item,
    array_to_string(array_remove(changes.key, ''::text), ' / '::text) AS key,
    changes.action,
    changes.field,
    (changes.old_value #>> '{}'::text[]) AS old_value,
    (changes.new_value #>> '{}'::text[]) AS new_value
   FROM public.changes;
COMMENT ON VIEW analytics.changes IS 'One row for each value of master data that changed, and for each row that was added or removed.';
COMMENT ON COLUMN analytics.changes.change_id IS 'Rises with each change.';
COMMENT ON COLUMN analytics.changes.plant IS 'The plant''s name. The log stays when a plant is removed.';
COMMENT ON COLUMN analytics.changes.changed_at IS 'When the transaction began. Changes that were made together share it.';
COMMENT ON COLUMN analytics.changes.changed_by IS 'Who ran the lotwise command, or else the database user.';
COMMENT ON COLUMN analytics.changes.database_user IS 'The role that was logged in to PostgreSQL.';
COMMENT ON COLUMN analytics.changes.made_with IS 'The command, such as item set, import or nightly import; or sql.';
COMMENT ON COLUMN analytics.changes.table_name IS 'As in the plant folder; plants for a whole plant.';
COMMENT ON COLUMN analytics.changes.item IS 'The item that the row is about, if any; the parent of a BOM line.';
COMMENT ON COLUMN analytics.changes.key IS 'Which row, such as A / 10 for step 10 of item A. Empty for settings, and where lines of history are only counted.';
COMMENT ON COLUMN analytics.changes.action IS 'added, changed or removed.';
COMMENT ON COLUMN analytics.changes.field IS 'The column that changed, as in the plant folder; null for a whole row.';
COMMENT ON COLUMN analytics.changes.old_value IS 'The value before; null if it was empty. A removed row is a JSON object.';
COMMENT ON COLUMN analytics.changes.new_value IS 'The value after; null if it is empty. An added row is a JSON object.';
CREATE TABLE public.clearing_functions (
    run_id integer NOT NULL,
    work_center text NOT NULL,
    load double precision NOT NULL,
    capacity double precision NOT NULL,
    intercepts double precision[] NOT NULL,
    slopes double precision[] NOT NULL,
    workloads double precision[] NOT NULL,
    outputs double precision[] NOT NULL,
    CONSTRAINT clearing_functions_work_center_check CHECK ((work_center <> ''::text))
);
CREATE VIEW analytics.clearing_functions AS
 SELECT clearing_functions.run_id,
    plants.name AS plant,
    clearing_functions.work_center,
    clearing_functions.load,
    clearing_functions.capacity,
    (lines.segment)::integer AS segment,
    lines.intercept,
    lines.slope
   FROM (((public.clearing_functions
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id))
     CROSS JOIN LATERAL UNNEST(clearing_functions.intercepts, clearing_functions.slopes) WITH ORDINALITY lines(intercept, slope, segment));
COMMENT ON VIEW analytics.clearing_functions IS 'One row for each segment of a clearing function in a release run''s ACF model. A week''s output is the lowest intercept + slope × workload.';
COMMENT ON COLUMN analytics.clearing_functions.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.clearing_functions.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.clearing_functions.work_center IS 'The work centre''s code.';
COMMENT ON COLUMN analytics.clearing_functions.load IS 'The share of its capacity that the mean demand needs.';
COMMENT ON COLUMN analytics.clearing_functions.capacity IS 'Its machines'' minutes in a week, less repairs and maintenance.';
COMMENT ON COLUMN analytics.clearing_functions.segment IS 'From 1, at the origin.';
COMMENT ON COLUMN analytics.clearing_functions.intercept IS 'In minutes.';
COMMENT ON COLUMN analytics.clearing_functions.slope IS 'Minutes of output for a further minute of workload.';
CREATE TABLE public.decisions (
    decision_id bigint NOT NULL,
    run_id integer NOT NULL,
    item text NOT NULL,
    parameter text NOT NULL,
    status text NOT NULL,
    decided_at timestamp with time zone DEFAULT now() NOT NULL,
    decided_by text NOT NULL,
    database_user text DEFAULT SESSION_USER NOT NULL,
    note text,
    CONSTRAINT decisions_item_check CHECK ((item <> ''::text)),
    CONSTRAINT decisions_parameter_check CHECK ((parameter <> ''::text)),
    CONSTRAINT decisions_run_id_check CHECK (((run_id >= 0) AND (run_id <= 1000000000))),
    CONSTRAINT decisions_status_check CHECK ((status = ANY (ARRAY['proposed'::text, 'approved'::text, 'rejected'::text, 'exported'::text, 'confirmed'::text, 'stale'::text, 'superseded'::text, 'undone'::text])))
);
CREATE TABLE public.recommendations (
    run_id integer NOT NULL,
    item text NOT NULL,
    parameter text NOT NULL,
    old_value double precision NOT NULL,
    new_value double precision NOT NULL,
    status text NOT NULL,
    old_rule text,
    new_rule text,
    reason text,
    by_name boolean DEFAULT false NOT NULL,
    exported_value double precision,
    CONSTRAINT recommendations_exported_value_check CHECK (((exported_value >= (0)::double precision) AND (exported_value <= (1000000000)::double precision))),
    CONSTRAINT recommendations_item_check CHECK ((item <> ''::text)),
    CONSTRAINT recommendations_new_rule_check CHECK ((new_rule = ANY (ARRAY['lot_for_lot'::text, 'fixed'::text, 'period'::text, 'wagner_whitin'::text, 'silver_meal'::text]))),
    CONSTRAINT recommendations_new_value_check CHECK (((new_value >= (0)::double precision) AND (new_value <= (1000000000)::double precision))),
    CONSTRAINT recommendations_old_rule_check CHECK ((old_rule = ANY (ARRAY['lot_for_lot'::text, 'fixed'::text, 'period'::text, 'wagner_whitin'::text, 'silver_meal'::text]))),
    CONSTRAINT recommendations_old_value_check CHECK (((old_value >= (0)::double precision) AND (old_value <= (1000000000)::double precision))),
    CONSTRAINT recommendations_parameter_check CHECK ((parameter = ANY (ARRAY['lot_size'::text, 'safety_stock'::text, 'lead_time'::text]))),
    CONSTRAINT recommendations_status_check CHECK ((status = ANY (ARRAY['proposed'::text, 'approved'::text, 'rejected'::text, 'exported'::text, 'confirmed'::text, 'stale'::text, 'superseded'::text, 'undone'::text])))
);
COMMENT ON COLUMN public.recommendations.by_name IS 'Decided alone, not with the whole run';
COMMENT ON COLUMN public.recommendations.exported_value IS 'new_value as the ERP''s field rounds it';
CREATE VIEW analytics.decisions AS
 SELECT steps.run_id,
    plants.name AS plant,
    steps.item,
    steps.parameter,
    steps.status,
    steps.decided_at,
    steps.decided_by,
    steps.database_user,
    steps.note,
    steps.decision_id
   FROM ((( SELECT recommendations.run_id,
            recommendations.item,
            recommendations.parameter,
            'proposed'::text AS status,
            runs_1.finished_at AS decided_at,
            'lotwise'::text AS decided_by,
            NULL::text AS database_user,
            NULL::text AS note,
            (0)::bigint AS decision_id
           FROM (public.recommendations
             JOIN public.runs runs_1 USING (run_id))
        UNION ALL
         SELECT decisions.run_id,
            decisions.item,
            decisions.parameter,
            decisions.status,
            decisions.decided_at,
            decisions.decided_by,
            decisions.database_user,
            decisions.note,
            decisions.decision_id
           FROM public.decisions) steps
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.decisions IS 'The trail: one row for each step of a recommended change, from proposed to confirmed.';
COMMENT ON COLUMN analytics.decisions.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.decisions.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.decisions.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.decisions.parameter IS 'lot_size, safety_stock or lead_time.';
COMMENT ON COLUMN analytics.decisions.status IS 'What the change became, as in recommendations.';
COMMENT ON COLUMN analytics.decisions.decided_at IS 'When.';
COMMENT ON COLUMN analytics.decisions.decided_by IS 'Who ran the command that did it; lotwise for a proposal.';
COMMENT ON COLUMN analytics.decisions.database_user IS 'The role that was logged in to PostgreSQL; null for a proposal.';
COMMENT ON COLUMN analytics.decisions.note IS 'The planner''s note, the export''s file, or the cause of stale and superseded.';
COMMENT ON COLUMN analytics.decisions.decision_id IS 'Rises with each step; 0 for a proposal.';
CREATE TABLE public.effects (
    run_id integer NOT NULL,
    item text NOT NULL,
    rank integer NOT NULL,
    saving double precision NOT NULL,
    half_width double precision NOT NULL,
    CONSTRAINT effects_item_check CHECK ((item <> ''::text)),
    CONSTRAINT effects_rank_check CHECK (((rank >= 1) AND (rank <= 1000000000)))
);
CREATE VIEW analytics.effects AS
 SELECT effects.run_id,
    plants.name AS plant,
    effects.item,
    effects.rank,
    effects.saving,
    effects.half_width
   FROM ((public.effects
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.effects IS 'One row for each changed item of a run, once its report was written: its part in the saving.';
COMMENT ON COLUMN analytics.effects.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.effects.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.effects.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.effects.rank IS '1 for the item whose changes surely bring most: by saving less half_width.';
COMMENT ON COLUMN analytics.effects.saving IS 'Its part in the saving per day. Alone, its changes may bring more or less.';
COMMENT ON COLUMN analytics.effects.half_width IS 'Of the 95 % interval of saving.';
CREATE TABLE public.comparisons (
    run_id integer NOT NULL,
    winner integer NOT NULL,
    verdict text NOT NULL,
    saving_mean double precision NOT NULL,
    saving_low double precision NOT NULL,
    saving_high double precision NOT NULL,
    current_seconds double precision NOT NULL,
    winner_seconds double precision NOT NULL,
    required boolean DEFAULT false NOT NULL,
    CONSTRAINT comparisons_change_is_proven_check CHECK (((verdict = 'keep'::text) OR (saving_low > (0)::double precision) OR required)),
    CONSTRAINT comparisons_current_seconds_check CHECK (((current_seconds >= (0)::double precision) AND (current_seconds <= (1000000000)::double precision))),
    CONSTRAINT comparisons_verdict_check CHECK ((verdict = ANY (ARRAY['change'::text, 'keep'::text]))),
    CONSTRAINT comparisons_winner_seconds_check CHECK (((winner_seconds >= (0)::double precision) AND (winner_seconds <= (1000000000)::double precision)))
);
COMMENT ON COLUMN public.comparisons.required IS 'The requirements call for the change';
CREATE TABLE public.fresh_replications (
    run_id integer NOT NULL,
    policy text NOT NULL,
    replication integer NOT NULL,
    inventory_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    ordering_cost double precision NOT NULL,
    orders_due integer NOT NULL,
    orders_on_time integer NOT NULL,
    by_item bytea,
    CONSTRAINT fresh_replications_inventory_cost_check CHECK (((inventory_cost >= (0)::double precision) AND (inventory_cost <= ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision))),
    CONSTRAINT fresh_replications_ordering_cost_check CHECK (((ordering_cost >= (0)::double precision) AND (ordering_cost <= ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision))),
    CONSTRAINT fresh_replications_orders_due_check CHECK (((orders_due >= 0) AND (orders_due <= 1000000000))),
    CONSTRAINT fresh_replications_orders_on_time_check CHECK (((orders_on_time >= 0) AND (orders_on_time <= orders_due))),
    CONSTRAINT fresh_replications_policy_check CHECK ((policy = ANY (ARRAY['current'::text, 'winner'::text]))),
    CONSTRAINT fresh_replications_replication_check CHECK (((replication >= 1) AND (replication <= 1000000000))),
    CONSTRAINT fresh_replications_tardiness_cost_check CHECK (((tardiness_cost >= (0)::double precision) AND (tardiness_cost <= ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision)))
);
COMMENT ON COLUMN public.fresh_replications.by_item IS 'Each item''s results, packed. A search''s are dropped when its run ends';
CREATE VIEW analytics.fresh_replications AS
 SELECT fresh_replications.run_id,
    fresh_replications.policy,
    fresh_replications.replication,
    fresh_replications.inventory_cost,
    fresh_replications.tardiness_cost,
    fresh_replications.ordering_cost,
    ((fresh_replications.inventory_cost + fresh_replications.tardiness_cost) + fresh_replications.ordering_cost) AS total_cost,
    ((fresh_replications.orders_on_time)::double precision / (NULLIF(fresh_replications.orders_due, 0))::double precision) AS service_level
   FROM (public.fresh_replications
     JOIN public.comparisons USING (run_id));
COMMENT ON VIEW analytics.fresh_replications IS 'One row for each replication behind a verdict. The search saw none of them.';
COMMENT ON COLUMN analytics.fresh_replications.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.fresh_replications.policy IS 'current for today''s parameters, winner for the search''s best.';
COMMENT ON COLUMN analytics.fresh_replications.replication IS 'Both policies meet the same random numbers under the same number.';
COMMENT ON COLUMN analytics.fresh_replications.inventory_cost IS 'Cost per day of stock and of lots in the shop.';
COMMENT ON COLUMN analytics.fresh_replications.tardiness_cost IS 'Cost per day of late customer orders.';
COMMENT ON COLUMN analytics.fresh_replications.ordering_cost IS 'Cost per day of orders and setups.';
COMMENT ON COLUMN analytics.fresh_replications.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.fresh_replications.service_level IS 'Share of the customer orders that shipped on time; null if none was due.';
CREATE TABLE public.item_results (
    run_id integer NOT NULL,
    policy text NOT NULL,
    item text NOT NULL,
    lot_size double precision NOT NULL,
    safety_stock double precision NOT NULL,
    lead_time double precision NOT NULL,
    stock double precision NOT NULL,
    stock_value double precision NOT NULL,
    inventory_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    ordering_cost double precision NOT NULL,
    orders_due double precision NOT NULL,
    lots double precision NOT NULL,
    setup_minutes double precision NOT NULL,
    service_level double precision,
    flow_days double precision,
    wait_days double precision,
    lots_late double precision,
    short_share double precision,
    CONSTRAINT item_results_item_check CHECK ((item <> ''::text)),
    CONSTRAINT item_results_policy_check CHECK ((policy = ANY (ARRAY['current'::text, 'winner'::text])))
);
CREATE VIEW analytics.item_results AS
 SELECT item_results.run_id,
    plants.name AS plant,
    item_results.policy,
    ((item_results.policy = 'winner'::text) = (comparisons.verdict = 'change'::text)) AS is_recommended,
    item_results.item,
    NULLIF(item_results.lot_size, (0)::double precision) AS lot_size,
    item_results.safety_stock,
    (item_results.lead_time)::integer AS lead_time,
    item_results.stock,
    item_results.stock_value,
    item_results.inventory_cost,
    item_results.tardiness_cost,
    item_results.ordering_cost,
    ((item_results.inventory_cost + item_results.tardiness_cost) + item_results.ordering_cost) AS total_cost,
    item_results.orders_due,
    item_results.service_level,
    item_results.short_share,
    item_results.lots,
    item_results.setup_minutes,
    item_results.flow_days,
    item_results.wait_days,
    item_results.lots_late
   FROM (((public.item_results
     JOIN public.comparisons USING (run_id))
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.item_results IS 'One row for each planned item under today''s and the recommended policy: means over the fresh replications behind the verdict.';
COMMENT ON COLUMN analytics.item_results.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.item_results.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.item_results.policy IS 'current for today''s parameters, winner for the search''s best.';
COMMENT ON COLUMN analytics.item_results.is_recommended IS 'True of the winner where the verdict is change, and of current where it is keep.';
COMMENT ON COLUMN analytics.item_results.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.item_results.lot_size IS 'The policy''s, in units, or days under the lot rule period; null where the rule has no size.';
COMMENT ON COLUMN analytics.item_results.safety_stock IS 'The policy''s, in units.';
COMMENT ON COLUMN analytics.item_results.lead_time IS 'The policy''s planned lead time, in days; working days for a made item.';
COMMENT ON COLUMN analytics.item_results.stock IS 'Mean units in stock and in the shop.';
COMMENT ON COLUMN analytics.item_results.stock_value IS 'That, times the unit cost, or the one that the holding cost stands for.';
COMMENT ON COLUMN analytics.item_results.inventory_cost IS 'Per day.';
COMMENT ON COLUMN analytics.item_results.tardiness_cost IS 'Per day, of the item''s own customer orders.';
COMMENT ON COLUMN analytics.item_results.ordering_cost IS 'Per day, of orders and setups.';
COMMENT ON COLUMN analytics.item_results.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.item_results.orders_due IS 'Customer orders per day.';
COMMENT ON COLUMN analytics.item_results.service_level IS 'Share of those that shipped on time; null if none was due.';
COMMENT ON COLUMN analytics.item_results.short_share IS 'Share of its parents'' orders that had to wait for it; null if none wanted it.';
COMMENT ON COLUMN analytics.item_results.lots IS 'Production or purchase orders per day.';
COMMENT ON COLUMN analytics.item_results.setup_minutes IS 'Per day.';
COMMENT ON COLUMN analytics.item_results.flow_days IS 'The simulated lead time: calendar days from firm order to stock; null if none arrived.';
COMMENT ON COLUMN analytics.item_results.wait_days IS 'The part of flow_days that an order waited for components.';
COMMENT ON COLUMN analytics.item_results.lots_late IS 'Share of its orders that arrived after the day on which MRP needed them.';
CREATE VIEW analytics.latest_runs AS
 SELECT plants.name AS plant,
    latest.run_id
   FROM (public.plants
     CROSS JOIN LATERAL ( SELECT runs.run_id
           FROM public.runs
          WHERE ((runs.plant_id = plants.plant_id) AND (runs.status = 'finished'::text) AND (runs.kind = 'tuning'::text) AND (NOT (runs.options @> '{"for_frontier": true}'::jsonb)))
          ORDER BY runs.run_id DESC
         LIMIT 1) latest);
COMMENT ON VIEW analytics.latest_runs IS 'One row for each plant that was tuned: its latest finished tuning run. A point of a frontier does not count.';
COMMENT ON COLUMN analytics.latest_runs.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.latest_runs.run_id IS 'The run''s number.';
CREATE TABLE public.nights (
    run_id integer NOT NULL,
    schedule_id integer,
    due_at timestamp with time zone NOT NULL,
    missed_before integer NOT NULL,
    CONSTRAINT nights_missed_before_check CHECK (((missed_before >= 0) AND (missed_before <= 1000000000)))
);
CREATE VIEW analytics.nights AS
 SELECT nights.schedule_id,
    plants.name AS plant,
    nights.due_at,
    nights.missed_before,
    nights.run_id,
    runs.status,
    runs.started_at,
    runs.finished_at,
    comparisons.verdict,
    comparisons.saving_mean,
    runs.error
   FROM (((public.nights
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id))
     LEFT JOIN public.comparisons USING (run_id));
COMMENT ON VIEW analytics.nights IS 'One row for each run that a schedule started.';
COMMENT ON COLUMN analytics.nights.schedule_id IS 'The schedule''s number; null once it is removed.';
COMMENT ON COLUMN analytics.nights.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.nights.due_at IS 'When the run was due.';
COMMENT ON COLUMN analytics.nights.missed_before IS 'Earlier due times that passed with nothing there to start a run. This run stands for them.';
COMMENT ON COLUMN analytics.nights.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.nights.status IS 'queued, running, finished, failed or cancelled.';
COMMENT ON COLUMN analytics.nights.started_at IS 'When the run began.';
COMMENT ON COLUMN analytics.nights.finished_at IS 'When it ended; null until then.';
COMMENT ON COLUMN analytics.nights.verdict IS 'change or keep; null unless finished.';
COMMENT ON COLUMN analytics.nights.saving_mean IS 'Today''s cost per day less the winner''s, on fresh replications. Its interval is in runs.';
COMMENT ON COLUMN analytics.nights.error IS 'Why the run failed.';
CREATE TABLE public.run_parameters (
    run_id integer NOT NULL,
    item text NOT NULL,
    lot_rule text NOT NULL,
    lot_size double precision NOT NULL,
    safety_stock double precision NOT NULL,
    lead_time double precision NOT NULL
);
CREATE VIEW analytics.parameter_history AS
 SELECT runs.run_id,
    plants.name AS plant,
    nights.due_at,
    runs.started_at,
    used.item,
    parameters.parameter,
        CASE parameters.parameter
            WHEN 'lot_size'::text THEN used.lot_size
            WHEN 'safety_stock'::text THEN used.safety_stock
            ELSE used.lead_time
        END AS value,
    recommendations.new_value AS recommended_value,
    recommendations.status,
        CASE
            WHEN (parameters.parameter = 'lot_size'::text) THEN used.lot_rule
            ELSE NULL::text
        END AS lot_rule,
    recommendations.new_rule AS recommended_rule
   FROM (((((public.runs
     JOIN public.plants USING (plant_id))
     LEFT JOIN public.nights USING (run_id))
     JOIN public.run_parameters used USING (run_id))
     CROSS JOIN ( VALUES ('lot_size'::text), ('safety_stock'::text), ('lead_time'::text)) parameters(parameter))
     LEFT JOIN public.recommendations USING (run_id, item, parameter))
  WHERE (runs.status = 'finished'::text);
COMMENT ON VIEW analytics.parameter_history IS 'One row for each parameter of each planned item in a finished tuning run. Pruning keeps them all.';
COMMENT ON COLUMN analytics.parameter_history.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.parameter_history.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.parameter_history.due_at IS 'When the night was due; null for a run that no schedule started.';
COMMENT ON COLUMN analytics.parameter_history.started_at IS 'When the run began.';
COMMENT ON COLUMN analytics.parameter_history.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.parameter_history.parameter IS 'lot_size, safety_stock or lead_time.';
COMMENT ON COLUMN analytics.parameter_history.value IS 'The value in use when the run began: units, or days for lead_time and for a period. A lot_size of 0 is none.';
COMMENT ON COLUMN analytics.parameter_history.recommended_value IS 'Null where the run recommended no change.';
COMMENT ON COLUMN analytics.parameter_history.status IS 'Where that change stands now, as in recommendations.';
COMMENT ON COLUMN analytics.parameter_history.lot_rule IS 'The lot rule in use; null unless the parameter is lot_size.';
COMMENT ON COLUMN analytics.parameter_history.recommended_rule IS 'The lot rule that goes with recommended_value, where the run chose another; else null.';
CREATE TABLE public.erp_links (
    plant_id integer NOT NULL,
    item text NOT NULL,
    link json NOT NULL
);
COMMENT ON COLUMN public.erp_links.link IS 'The ERP''s records, with their keys and values at the last import';
CREATE TABLE public.items (
    plant_id integer NOT NULL,
    item text NOT NULL,
    description text DEFAULT ''::text NOT NULL,
    source text NOT NULL,
    unit text DEFAULT 'pcs'::text NOT NULL,
    on_hand double precision DEFAULT '0'::double precision NOT NULL,
    lot_rule text DEFAULT 'lot_for_lot'::text NOT NULL,
    lot_size double precision,
    safety_stock double precision DEFAULT '0'::double precision NOT NULL,
    lead_time integer DEFAULT 0 NOT NULL,
    supply_time_id integer,
    "position" bigint NOT NULL,
    min_lot double precision,
    max_lot double precision,
    lot_multiple double precision,
    scrap double precision DEFAULT '0'::double precision NOT NULL,
    supply_fitted boolean DEFAULT false NOT NULL,
    item_class text,
    CONSTRAINT items_fixed_lot_has_size_check CHECK (((lot_rule <> 'fixed'::text) OR (lot_size IS NOT NULL))),
    CONSTRAINT items_item_check CHECK ((item <> ''::text)),
    CONSTRAINT items_item_class_check CHECK ((item_class <> ''::text)),
    CONSTRAINT items_lead_time_check CHECK (((lead_time >= 0) AND (lead_time <= 3650))),
    CONSTRAINT items_lot_bounds_check CHECK ((min_lot <= max_lot)),
    CONSTRAINT items_lot_multiple_check CHECK (((lot_multiple >= (0.000001)::double precision) AND (lot_multiple <= (1000000000)::double precision))),
    CONSTRAINT items_lot_rule_check CHECK ((lot_rule = ANY (ARRAY['lot_for_lot'::text, 'fixed'::text, 'period'::text, 'wagner_whitin'::text, 'silver_meal'::text]))),
    CONSTRAINT items_lot_size_check CHECK (((lot_size >= (0.000001)::double precision) AND (lot_size <= (1000000000)::double precision))),
    CONSTRAINT items_max_lot_check CHECK (((max_lot >= (0.000001)::double precision) AND (max_lot <= (1000000000)::double precision))),
    CONSTRAINT items_min_lot_check CHECK (((min_lot >= (0.000001)::double precision) AND (min_lot <= (1000000000)::double precision))),
    CONSTRAINT items_on_hand_check CHECK (((on_hand >= ('-1000000000'::integer)::double precision) AND (on_hand <= (1000000000)::double precision))),
    CONSTRAINT items_period_is_whole_days_check CHECK (((lot_rule <> 'period'::text) OR ((((lot_size >= (1)::double precision) AND (lot_size <= (3650)::double precision)) AND (lot_size = trunc(lot_size))) IS TRUE))),
    CONSTRAINT items_safety_stock_check CHECK (((safety_stock >= (0)::double precision) AND (safety_stock <= (1000000000)::double precision))),
    CONSTRAINT items_scrap_check CHECK (((scrap >= (0)::double precision) AND (scrap <= (0.99)::double precision))),
    CONSTRAINT items_source_check CHECK ((source = ANY (ARRAY['make'::text, 'buy'::text, 'phantom'::text, 'bulk'::text])))
);
CREATE TABLE public.trials (
    run_id integer NOT NULL,
    trial text NOT NULL,
    items integer NOT NULL,
    replications integer NOT NULL,
    verdict text NOT NULL,
    current_cost double precision NOT NULL,
    current_half_width double precision NOT NULL,
    new_cost double precision NOT NULL,
    new_half_width double precision NOT NULL,
    saving_mean double precision NOT NULL,
    saving_low double precision NOT NULL,
    saving_high double precision NOT NULL,
    current_service double precision NOT NULL,
    new_service double precision NOT NULL,
    current_stock_value double precision NOT NULL,
    new_stock_value double precision NOT NULL,
    warnings text[] NOT NULL,
    fingerprint text,
    simulated_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT trials_items_check CHECK (((items >= 0) AND (items <= 1000000000))),
    CONSTRAINT trials_replications_check CHECK (((replications >= 2) AND (replications <= 1000000000))),
    CONSTRAINT trials_trial_check CHECK ((trial <> ''::text)),
    CONSTRAINT trials_verdict_check CHECK ((verdict = ANY (ARRAY['change'::text, 'keep'::text])))
);
COMMENT ON COLUMN public.trials.fingerprint IS 'Of the plant and the changes, where either can differ from the run''s';
CREATE VIEW analytics.pending_changes AS
 WITH lines AS (
         SELECT line_1.run_id,
            plants.plant_id,
            plants.name AS plant,
            plants.erp_format,
            line_1.item,
            line_1.parameter,
            line_1.old_value,
            COALESCE(line_1.exported_value, line_1.new_value) AS new_value,
                CASE
                    WHEN (line_1.parameter = 'lot_size'::text) THEN items.lot_rule
                    ELSE NULL::text
                END AS old_rule,
                CASE
                    WHEN (line_1.parameter = 'lot_size'::text) THEN COALESCE(line_1.new_rule,
                    CASE items.lot_rule
                        WHEN 'period'::text THEN 'period'::text
                        ELSE 'fixed'::text
                    END)
                    ELSE NULL::text
                END AS new_rule,
            line_1.status
           FROM (((public.recommendations line_1
             JOIN public.runs USING (run_id))
             JOIN public.plants USING (plant_id))
             JOIN public.items USING (plant_id, item))
          WHERE ((line_1.status = ANY (ARRAY['approved'::text, 'exported'::text])) AND (items.source = ANY (ARRAY['make'::text, 'buy'::text])) AND ((line_1.old_rule IS NULL) OR (line_1.old_rule = items.lot_rule)) AND ((0.000000001)::double precision >= abs((line_1.old_value -
                CASE line_1.parameter
                    WHEN 'safety_stock'::text THEN items.safety_stock
                    WHEN 'lead_time'::text THEN (items.lead_time)::double precision
                    WHEN 'lot_size'::text THEN
                    CASE
                        WHEN (items.lot_rule = ANY (ARRAY['fixed'::text, 'period'::text])) THEN items.lot_size
                        ELSE (0)::double precision
                    END
                    ELSE NULL::double precision
                END))))
        ), items_lines AS (
         SELECT lines.run_id,
            lines.plant_id,
            lines.plant,
            lines.erp_format,
            lines.item,
            lines.parameter,
            lines.old_value,
            lines.new_value,
            lines.old_rule,
            lines.new_rule,
            lines.status,
            max(lines.new_value) FILTER (WHERE (lines.parameter = 'safety_stock'::text)) OVER item AS new_safety_stock,
            max(lines.new_value) FILTER (WHERE (lines.new_rule = 'fixed'::text)) OVER item AS new_lot
           FROM lines
          WINDOW item AS (PARTITION BY lines.run_id, lines.item)
        )
 SELECT line.run_id,
    line.plant,
    line.item,
    line.parameter,
    line.old_value,
    line.new_value,
    line.old_rule,
    line.new_rule,
    line.status,
    approval.decided_by AS approved_by,
    approval.decided_at AS approved_at,
    approval.note,
        CASE
            WHEN (erp_links.item IS NOT NULL) THEN line.erp_format
            ELSE NULL::text
        END AS erp,
    erp.records AS erp_records,
    trials.saving_mean,
    trials.saving_low,
    trials.saving_high
   FROM ((((items_lines line
     LEFT JOIN ( SELECT erp_links_1.plant_id,
            erp_links_1.item,
            (erp_links_1.link)::jsonb AS link
           FROM public.erp_links erp_links_1) erp_links USING (plant_id, item))
     LEFT JOIN public.trials ON (((trials.run_id = line.run_id) AND (trials.trial = 'approved'::text))))
     LEFT JOIN LATERAL ( SELECT decisions.decided_by,
            decisions.decided_at,
            decisions.note
           FROM public.decisions
          WHERE ((decisions.run_id = line.run_id) AND (decisions.item = line.item) AND (decisions.parameter = line.parameter) AND (decisions.status = 'approved'::text))
          ORDER BY decisions.decision_id DESC
         LIMIT 1) approval ON (true))
     LEFT JOIN LATERAL ( SELECT jsonb_agg(jsonb_build_object('table', (record.value -> 'table'::text), 'key', (record.value -> 'key'::text), 'old', fields.old, 'new', fields.new)) AS records
           FROM jsonb_array_elements((erp_links.link -> 'records'::text)) record(value),
            LATERAL ( SELECT GREATEST((0)::double precision, (((record.value -> 'values'::text) ->> (record.value #>> '{roles,safety_stock}'::text[])))::double precision) AS minimum,
                    GREATEST((0)::double precision, (((record.value -> 'values'::text) ->> (record.value #>> '{roles,maximum}'::text[])))::double precision) AS maximum,
                    (line.new_safety_stock - COALESCE(((erp_links.link #>> '{offsets,safety_stock}'::text[]))::double precision, (0)::double precision)) AS new_minimum) level,
            LATERAL ( SELECT jsonb_object_agg(roles.field, ((record.value -> 'values'::text) -> roles.field)) AS old,
                    jsonb_object_agg(roles.field, trim_scale(round((
                        CASE roles.role
                            WHEN 'maximum'::text THEN (COALESCE(level.new_minimum, level.minimum) + COALESCE(line.new_lot, GREATEST((0)::double precision, (level.maximum - level.minimum))))
                            ELSE (line.new_value - COALESCE((((erp_links.link -> 'offsets'::text) ->> line.parameter))::double precision, (0)::double precision))
                        END)::numeric, 9))) AS new
                   FROM jsonb_each_text((record.value -> 'roles'::text)) roles(role, field)
                  WHERE
                        CASE
                            WHEN (roles.role = 'maximum'::text) THEN (((line.parameter = 'safety_stock'::text) OR (line.new_rule = 'fixed'::text)) AND ((level.maximum > (0)::double precision) OR (line.new_lot > (0)::double precision) OR (line.erp_format = 'odoo'::text)))
                            ELSE (roles.role =
                            CASE line.new_rule
                                WHEN 'fixed'::text THEN 'lot'::text
                                WHEN 'period'::text THEN 'period'::text
                                ELSE line.parameter
                            END)
                        END) fields
          WHERE ((fields.new IS NOT NULL) AND ((record.value -> 'key'::text) <> '{}'::jsonb) AND (((erp_links.link -> 'lacks'::text) -> line.parameter) IS NULL) AND ((line.new_rule IS NULL) OR (line.new_rule = COALESCE((erp_links.link ->> 'rule'::text), 'lot_for_lot'::text))))) erp ON (true));
COMMENT ON VIEW analytics.pending_changes IS 'For an ERP''s job to poll: one row for each approved or exported change that no import has confirmed, and whose old value still stands in the master data.';
COMMENT ON COLUMN analytics.pending_changes.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.pending_changes.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.pending_changes.item IS 'The item''s code in Lotwise.';
COMMENT ON COLUMN analytics.pending_changes.parameter IS 'lot_size, safety_stock or lead_time.';
COMMENT ON COLUMN analytics.pending_changes.old_value IS 'Today''s value: units, or days for lead_time and for a period. A lot_size of 0 is none.';
COMMENT ON COLUMN analytics.pending_changes.new_value IS 'The approved value, as an export rounded it if one did.';
COMMENT ON COLUMN analytics.pending_changes.old_rule IS 'For a lot_size, today''s lot rule; else null.';
COMMENT ON COLUMN analytics.pending_changes.new_rule IS 'For a lot_size, the lot rule that goes with the new value; else null.';
COMMENT ON COLUMN analytics.pending_changes.status IS 'approved, or exported once a file has been written.';
COMMENT ON COLUMN analytics.pending_changes.approved_by IS 'Who last approved the change.';
COMMENT ON COLUMN analytics.pending_changes.approved_at IS 'When that was.';
COMMENT ON COLUMN analytics.pending_changes.note IS 'What they noted.';
COMMENT ON COLUMN analytics.pending_changes.erp IS 'sap, odoo, erpnext or frepple; null if the item came from none of them.';
COMMENT ON COLUMN analytics.pending_changes.erp_records IS 'The ERP''s records to change, as a JSON array of {table, key, old, new}. old and new have the fields in the ERP''s units, with durations in days. Write new only where the ERP still has old. Null where no record is known, and for a change of the lot rule.';
COMMENT ON COLUMN analytics.pending_changes.saving_mean IS 'The saving per day of the run''s approved set, when it was last simulated; null if it never was.';
COMMENT ON COLUMN analytics.pending_changes.saving_low IS 'The lower end of that saving''s 95 % interval.';
COMMENT ON COLUMN analytics.pending_changes.saving_high IS 'Its upper end.';
CREATE VIEW analytics.recommendations AS
 SELECT recommendations.run_id,
    plants.name AS plant,
    recommendations.item,
    recommendations.parameter,
    recommendations.old_value,
    recommendations.new_value,
    recommendations.status,
    recommendations.old_rule,
    recommendations.new_rule,
    recommendations.reason,
    recommendations.exported_value
   FROM ((public.recommendations
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.recommendations IS 'One row for each proposed change. A run whose verdict is keep has none.';
COMMENT ON COLUMN analytics.recommendations.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.recommendations.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.recommendations.item IS 'The item''s code.';
COMMENT ON COLUMN analytics.recommendations.parameter IS 'lot_size, safety_stock or lead_time.';
COMMENT ON COLUMN analytics.recommendations.old_value IS 'The value when the run began: units, or days for lead_time and for a period. A lot_size of 0 is none.';
COMMENT ON COLUMN analytics.recommendations.new_value IS 'The recommended value.';
COMMENT ON COLUMN analytics.recommendations.status IS 'proposed; approved or rejected; exported; confirmed by an import. Or stale: the old value was changed meanwhile; superseded by another run''s; undone: the old value is back.';
COMMENT ON COLUMN analytics.recommendations.old_rule IS 'The lot rule when the run began, where the run chose another; else null.';
COMMENT ON COLUMN analytics.recommendations.new_rule IS 'The lot rule that goes with the new lot_size, where the run chose another; else null.';
COMMENT ON COLUMN analytics.recommendations.reason IS 'In plain words, from the item''s results under both policies.';
COMMENT ON COLUMN analytics.recommendations.exported_value IS 'new_value as the ERP''s field rounds it; null until it is exported.';
CREATE TABLE public.release_intervals (
    run_id integer NOT NULL,
    plan text NOT NULL,
    half_width double precision NOT NULL,
    profit_half_width double precision NOT NULL,
    cost_difference_half_width double precision,
    profit_difference_half_width double precision,
    CONSTRAINT release_intervals_plan_check CHECK ((plan <> ''::text))
);
CREATE TABLE public.release_scores (
    run_id integer NOT NULL,
    plan text NOT NULL,
    replication integer NOT NULL,
    wip double precision NOT NULL,
    inventory double precision NOT NULL,
    backlog double precision NOT NULL,
    revenue double precision NOT NULL,
    CONSTRAINT release_scores_plan_check CHECK ((plan <> ''::text)),
    CONSTRAINT release_scores_replication_check CHECK (((replication >= 1) AND (replication <= 1000000000)))
);
CREATE VIEW analytics.release_costs AS
 SELECT intervals.run_id,
    plants.name AS plant,
    intervals.plan,
    (intervals.plan = runs.method) AS is_chosen,
    means.replications,
    means.wip AS wip_cost,
    means.inventory AS inventory_cost,
    means.backlog AS backlog_cost,
    means.total AS total_cost,
    intervals.half_width,
    means.revenue,
    (means.revenue - means.total) AS profit,
    intervals.profit_half_width,
        CASE
            WHEN (intervals.plan <> runs.method) THEN (chosen.total - means.total)
            ELSE NULL::double precision
        END AS cost_difference,
    intervals.cost_difference_half_width,
        CASE
            WHEN (intervals.plan <> runs.method) THEN (chosen.profit - (means.revenue - means.total))
            ELSE NULL::double precision
        END AS profit_difference,
    intervals.profit_difference_half_width
   FROM ((((public.release_intervals intervals
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id))
     CROSS JOIN LATERAL ( SELECT count(*) AS replications,
            avg(release_scores.wip) AS wip,
            avg(release_scores.inventory) AS inventory,
            avg(release_scores.backlog) AS backlog,
            avg(((release_scores.wip + release_scores.inventory) + release_scores.backlog)) AS total,
            avg(release_scores.revenue) AS revenue
           FROM public.release_scores
          WHERE ((release_scores.run_id = runs.run_id) AND (release_scores.plan = intervals.plan))) means)
     CROSS JOIN LATERAL ( SELECT avg(((release_scores.wip + release_scores.inventory) + release_scores.backlog)) AS total,
            avg((release_scores.revenue - ((release_scores.wip + release_scores.inventory) + release_scores.backlog))) AS profit
           FROM public.release_scores
          WHERE ((release_scores.run_id = runs.run_id) AND (release_scores.plan = runs.method))) chosen);
COMMENT ON VIEW analytics.release_costs IS 'One row for a release run''s plan, and one for each plan that it was compared with.';
COMMENT ON COLUMN analytics.release_costs.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.release_costs.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.release_costs.plan IS 'The method that made the plan.';
COMMENT ON COLUMN analytics.release_costs.is_chosen IS 'Whether it is the run''s own plan, which releases has.';
COMMENT ON COLUMN analytics.release_costs.replications IS 'The fresh replications behind the means.';
COMMENT ON COLUMN analytics.release_costs.wip_cost IS 'Of lots in the shop. Like the rest, it is a mean, and over all planned weeks.';
COMMENT ON COLUMN analytics.release_costs.inventory_cost IS 'Of finished stock.';
COMMENT ON COLUMN analytics.release_costs.backlog_cost IS 'Of units owed.';
COMMENT ON COLUMN analytics.release_costs.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.release_costs.half_width IS 'Half of the total''s 95 % interval.';
COMMENT ON COLUMN analytics.release_costs.revenue IS 'Of the units that were delivered.';
COMMENT ON COLUMN analytics.release_costs.profit IS 'Revenue less the total cost.';
COMMENT ON COLUMN analytics.release_costs.profit_half_width IS 'Half of the profit''s 95 % interval.';
COMMENT ON COLUMN analytics.release_costs.cost_difference IS 'The chosen plan''s total less this one''s; null for the chosen plan.';
COMMENT ON COLUMN analytics.release_costs.cost_difference_half_width IS 'Half of its 95 % interval, from paired replications.';
COMMENT ON COLUMN analytics.release_costs.profit_difference IS 'The chosen plan''s profit less this one''s; null for the chosen plan.';
COMMENT ON COLUMN analytics.release_costs.profit_difference_half_width IS 'Half of its 95 % interval, from paired replications.';
CREATE TABLE public.release_plans (
    run_id integer NOT NULL,
    bottleneck text NOT NULL,
    utilisation double precision[] NOT NULL,
    notes text[] NOT NULL,
    CONSTRAINT release_plans_bottleneck_check CHECK ((bottleneck <> ''::text))
);
CREATE VIEW analytics.release_plans AS
 SELECT release_plans.run_id,
    plants.name AS plant,
    runs.method,
    (runs.options ->> 'objective'::text) AS objective,
    ((runs.options ->> 'as_of'::text))::date AS first_day,
    cardinality(release_plans.utilisation) AS weeks,
    release_plans.bottleneck,
    release_plans.utilisation,
    release_plans.notes
   FROM ((public.release_plans
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.release_plans IS 'One row for each finished release run.';
COMMENT ON COLUMN analytics.release_plans.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.release_plans.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.release_plans.method IS 'auto, rvns-s, rvns-m, acf or demand.';
COMMENT ON COLUMN analytics.release_plans.objective IS 'cost or profit.';
COMMENT ON COLUMN analytics.release_plans.first_day IS 'The first day of week 1.';
COMMENT ON COLUMN analytics.release_plans.weeks IS 'The planned weeks, without the extra ones that the search looks ahead.';
COMMENT ON COLUMN analytics.release_plans.bottleneck IS 'The work centre that the demand loads most.';
COMMENT ON COLUMN analytics.release_plans.utilisation IS 'For each week, the share of the bottleneck''s capacity that the plan''s lots took.';
COMMENT ON COLUMN analytics.release_plans.notes IS 'What to mind in the plan. runs has the assumptions.';
CREATE VIEW analytics.release_replications AS
 SELECT release_scores.run_id,
    release_scores.plan,
    release_scores.replication,
    release_scores.wip AS wip_cost,
    release_scores.inventory AS inventory_cost,
    release_scores.backlog AS backlog_cost,
    ((release_scores.wip + release_scores.inventory) + release_scores.backlog) AS total_cost,
    release_scores.revenue,
    (release_scores.revenue - ((release_scores.wip + release_scores.inventory) + release_scores.backlog)) AS profit
   FROM public.release_scores;
COMMENT ON VIEW analytics.release_replications IS 'One row for each fresh replication of a plan in release_costs. The search saw none of them.';
COMMENT ON COLUMN analytics.release_replications.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.release_replications.plan IS 'The method that made the plan.';
COMMENT ON COLUMN analytics.release_replications.replication IS 'From 1. All plans of a run meet the same random numbers under the same number.';
COMMENT ON COLUMN analytics.release_replications.wip_cost IS 'Of lots in the shop. Like the rest, it is over all planned weeks.';
COMMENT ON COLUMN analytics.release_replications.inventory_cost IS 'Of finished stock.';
COMMENT ON COLUMN analytics.release_replications.backlog_cost IS 'Of units owed.';
COMMENT ON COLUMN analytics.release_replications.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.release_replications.revenue IS 'Of the units that were delivered.';
COMMENT ON COLUMN analytics.release_replications.profit IS 'Revenue less the total cost.';
CREATE TABLE public.release_products (
    run_id integer NOT NULL,
    item text NOT NULL,
    "position" integer NOT NULL,
    lot_size double precision NOT NULL,
    lead_time_days double precision NOT NULL,
    CONSTRAINT release_products_item_check CHECK ((item <> ''::text)),
    CONSTRAINT release_products_position_check CHECK ((("position" >= 0) AND ("position" <= 1000000000)))
);
CREATE TABLE public.releases (
    run_id integer NOT NULL,
    item text NOT NULL,
    period integer NOT NULL,
    lots integer NOT NULL,
    quantity double precision NOT NULL,
    demand double precision NOT NULL,
    output double precision NOT NULL,
    wip double precision NOT NULL,
    inventory double precision NOT NULL,
    backlog double precision NOT NULL,
    CONSTRAINT releases_lots_check CHECK (((lots >= 0) AND (lots <= 1000000000))),
    CONSTRAINT releases_period_check CHECK (((period >= 1) AND (period <= 1000000000)))
);
CREATE VIEW analytics.releases AS
 SELECT releases.run_id,
    plants.name AS plant,
    releases.item,
    releases.period,
    (((runs.options ->> 'as_of'::text))::date + (7 * (releases.period - 1))) AS week_start,
    releases.quantity,
    releases.lots,
    releases.demand,
    releases.output,
    releases.wip,
    releases.inventory,
    releases.backlog,
    release_products.lead_time_days
   FROM (((public.releases
     JOIN public.release_products USING (run_id, item))
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.releases IS 'One row for each product and week of a release plan.';
COMMENT ON COLUMN analytics.releases.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.releases.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.releases.item IS 'The product''s code.';
COMMENT ON COLUMN analytics.releases.period IS 'The week, from 1.';
COMMENT ON COLUMN analytics.releases.week_start IS 'The week''s first day.';
COMMENT ON COLUMN analytics.releases.quantity IS 'Units to release, spread evenly through the week.';
COMMENT ON COLUMN analytics.releases.lots IS 'The same, in lots.';
COMMENT ON COLUMN analytics.releases.demand IS 'Units due as the week ends.';
COMMENT ON COLUMN analytics.releases.output IS 'Units finished in the week. This and the next three are means of the fresh replications.';
COMMENT ON COLUMN analytics.releases.wip IS 'Units in the shop as the week ends.';
COMMENT ON COLUMN analytics.releases.inventory IS 'Finished units in stock as the week ends.';
COMMENT ON COLUMN analytics.releases.backlog IS 'Units owed as the week ends.';
COMMENT ON COLUMN analytics.releases.lead_time_days IS 'The product''s days from release to stock, in trial runs at the demand''s mean load.';
CREATE TABLE public.replications (
    run_id integer NOT NULL,
    candidate integer NOT NULL,
    replication integer NOT NULL,
    inventory_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    ordering_cost double precision NOT NULL,
    orders_due integer NOT NULL,
    orders_on_time integer NOT NULL,
    by_item bytea,
    ahead boolean DEFAULT false NOT NULL,
    CONSTRAINT replications_inventory_cost_check CHECK (((inventory_cost >= (0)::double precision) AND (inventory_cost <= ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision))),
    CONSTRAINT replications_ordering_cost_check CHECK (((ordering_cost >= (0)::double precision) AND (ordering_cost <= ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision))),
    CONSTRAINT replications_orders_due_check CHECK (((orders_due >= 0) AND (orders_due <= 1000000000))),
    CONSTRAINT replications_orders_on_time_check CHECK (((orders_on_time >= 0) AND (orders_on_time <= orders_due))),
    CONSTRAINT replications_replication_check CHECK (((replication >= 1) AND (replication <= 1000000000))),
    CONSTRAINT replications_tardiness_cost_check CHECK (((tardiness_cost >= (0)::double precision) AND (tardiness_cost <= ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision)))
);
COMMENT ON COLUMN public.replications.by_item IS 'Each item''s results, packed. A search''s are dropped when its run ends';
COMMENT ON COLUMN public.replications.ahead IS 'Its candidate does not count it, or not yet. Set by triggers';
CREATE VIEW analytics.replications AS
 SELECT replications.run_id,
    replications.candidate,
    replications.replication,
    replications.inventory_cost,
    replications.tardiness_cost,
    replications.ordering_cost,
    ((replications.inventory_cost + replications.tardiness_cost) + replications.ordering_cost) AS total_cost,
    ((replications.orders_on_time)::double precision / (NULLIF(replications.orders_due, 0))::double precision) AS service_level
   FROM public.replications
  WHERE (NOT replications.ahead);
COMMENT ON VIEW analytics.replications IS 'One row for each replication of a search. In a release run, the costs include the extra weeks, and an order is a product''s demand of one week.';
COMMENT ON COLUMN analytics.replications.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.replications.candidate IS 'The candidate''s number within its run, from 1.';
COMMENT ON COLUMN analytics.replications.replication IS 'From 1. Within a run, the same number means the same random numbers.';
COMMENT ON COLUMN analytics.replications.inventory_cost IS 'Cost per day of stock and of lots in the shop.';
COMMENT ON COLUMN analytics.replications.tardiness_cost IS 'Cost per day of late customer orders, or of backlog.';
COMMENT ON COLUMN analytics.replications.ordering_cost IS 'Cost per day of orders and setups.';
COMMENT ON COLUMN analytics.replications.total_cost IS 'The sum of the three costs.';
COMMENT ON COLUMN analytics.replications.service_level IS 'Share of the customer orders that shipped on time; null if none was due.';
CREATE TABLE public.requirements (
    run_id integer NOT NULL,
    kind text NOT NULL,
    subject text NOT NULL,
    required double precision NOT NULL,
    current double precision NOT NULL,
    reached double precision NOT NULL,
    half_width double precision NOT NULL,
    met boolean NOT NULL,
    CONSTRAINT requirements_kind_check CHECK ((kind = ANY (ARRAY['plant_service'::text, 'class_service'::text, 'item_service'::text, 'stock_value'::text])))
);
COMMENT ON COLUMN public.requirements.subject IS 'The class or the item; empty for the whole plant';
CREATE VIEW analytics.requirements AS
 SELECT requirements.run_id,
    requirements.kind,
    NULLIF(requirements.subject, ''::text) AS subject,
    requirements.required,
    requirements.current,
    requirements.reached,
    requirements.half_width,
    requirements.met
   FROM public.requirements;
COMMENT ON VIEW analytics.requirements IS 'One row for each service floor, and the cap on stock value, of a finished run.';
COMMENT ON COLUMN analytics.requirements.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.requirements.kind IS 'plant_service, class_service, item_service or stock_value.';
COMMENT ON COLUMN analytics.requirements.subject IS 'The class or the item; null for the whole plant.';
COMMENT ON COLUMN analytics.requirements.required IS 'The lowest service level, or the highest mean value of stock.';
COMMENT ON COLUMN analytics.requirements.current IS 'What today''s parameters give, on fresh replications.';
COMMENT ON COLUMN analytics.requirements.reached IS 'What the search''s winner gives, on fresh replications.';
COMMENT ON COLUMN analytics.requirements.half_width IS 'Of the 95 % interval of reached.';
COMMENT ON COLUMN analytics.requirements.met IS 'Whether reached is on the right side of required.';
CREATE TABLE public.run_totals (
    run_id integer NOT NULL,
    candidates bigint NOT NULL,
    replications bigint NOT NULL
);
CREATE VIEW analytics.runs AS
 SELECT runs.run_id,
    plants.name AS plant,
    runs.method,
    runs.status,
    runs.started_at,
    runs.finished_at,
    COALESCE(totals.candidates, counted.candidates, (0)::bigint) AS candidates,
    COALESCE(totals.replications, counted.replications, (0)::bigint) AS replications,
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
    runs.kind
   FROM ((((public.runs
     JOIN public.plants USING (plant_id))
     LEFT JOIN public.comparisons USING (run_id))
     LEFT JOIN public.run_totals totals USING (run_id))
     LEFT JOIN ( SELECT candidates.run_id,
            count(*) AS candidates,
            sum(candidates.replications) AS replications
           FROM public.candidates
          WHERE ((candidates.replications > 0) AND (candidates.run_id = ANY (ARRAY( SELECT runs_1.run_id
                   FROM public.runs runs_1
                EXCEPT
                 SELECT run_totals.run_id
                   FROM public.run_totals))))
          GROUP BY candidates.run_id) counted USING (run_id));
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
COMMENT ON COLUMN analytics.runs.pruned_at IS 'When the search''s replications were dropped.';
COMMENT ON COLUMN analytics.runs.kind IS 'tuning, or release: see release_plans.';
CREATE VIEW analytics.trials AS
 SELECT trials.run_id,
    plants.name AS plant,
    trials.trial,
    trials.items,
    trials.replications,
    trials.verdict,
    trials.current_cost,
    trials.current_half_width,
    trials.new_cost,
    trials.new_half_width,
    trials.saving_mean,
    trials.saving_low,
    trials.saving_high,
    trials.current_service,
    trials.new_service,
    trials.current_stock_value,
    trials.new_stock_value,
    trials.warnings,
    trials.simulated_at
   FROM ((public.trials
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.trials IS 'One row for each further comparison of a run''s changes with today''s parameters: under stress, of the top changes alone, or of the approved ones.';
COMMENT ON COLUMN analytics.trials.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.trials.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.trials.trial IS 'demand_up, demand_down, slower_suppliers, longer_setups, top_10 or top_50, once the report was written; or approved.';
COMMENT ON COLUMN analytics.trials.items IS 'Changed items.';
COMMENT ON COLUMN analytics.trials.replications IS 'Fresh replications of each side.';
COMMENT ON COLUMN analytics.trials.verdict IS 'change or keep, by the run''s own rule.';
COMMENT ON COLUMN analytics.trials.current_cost IS 'Of today''s parameters, per day.';
COMMENT ON COLUMN analytics.trials.current_half_width IS 'Of its 95 % interval.';
COMMENT ON COLUMN analytics.trials.new_cost IS 'With the changes, per day.';
COMMENT ON COLUMN analytics.trials.new_half_width IS 'Of its 95 % interval.';
COMMENT ON COLUMN analytics.trials.saving_mean IS 'current_cost less new_cost.';
COMMENT ON COLUMN analytics.trials.saving_low IS 'Lower end of the saving''s 95 % interval.';
COMMENT ON COLUMN analytics.trials.saving_high IS 'Upper end of the saving''s 95 % interval.';
COMMENT ON COLUMN analytics.trials.current_service IS 'Share of the orders on time under today''s parameters.';
COMMENT ON COLUMN analytics.trials.new_service IS 'The same with the changes.';
COMMENT ON COLUMN analytics.trials.current_stock_value IS 'Mean value of stock and work in progress under today''s parameters.';
COMMENT ON COLUMN analytics.trials.new_stock_value IS 'The same with the changes.';
COMMENT ON COLUMN analytics.trials.warnings IS 'Where the changes do worse than today''s parameters, beyond chance.';
COMMENT ON COLUMN analytics.trials.simulated_at IS 'When.';
CREATE TABLE public.work_center_results (
    run_id integer NOT NULL,
    policy text NOT NULL,
    work_center text NOT NULL,
    load double precision NOT NULL,
    setup_load double precision NOT NULL,
    lots double precision NOT NULL,
    queue_hours double precision,
    CONSTRAINT work_center_results_policy_check CHECK ((policy = ANY (ARRAY['current'::text, 'winner'::text]))),
    CONSTRAINT work_center_results_work_center_check CHECK ((work_center <> ''::text))
);
CREATE VIEW analytics.work_center_results AS
 SELECT work_center_results.run_id,
    plants.name AS plant,
    work_center_results.policy,
    ((work_center_results.policy = 'winner'::text) = (comparisons.verdict = 'change'::text)) AS is_recommended,
    work_center_results.work_center,
    work_center_results.load,
    work_center_results.setup_load,
    work_center_results.lots,
    work_center_results.queue_hours
   FROM (((public.work_center_results
     JOIN public.comparisons USING (run_id))
     JOIN public.runs USING (run_id))
     JOIN public.plants USING (plant_id));
COMMENT ON VIEW analytics.work_center_results IS 'One row for each work centre under today''s and the recommended policy: means over the fresh replications behind the verdict.';
COMMENT ON COLUMN analytics.work_center_results.run_id IS 'The run''s number.';
COMMENT ON COLUMN analytics.work_center_results.plant IS 'The plant''s name.';
COMMENT ON COLUMN analytics.work_center_results.policy IS 'current for today''s parameters, winner for the search''s best.';
COMMENT ON COLUMN analytics.work_center_results.is_recommended IS 'True of the winner where the verdict is change, and of current where it is keep.';
COMMENT ON COLUMN analytics.work_center_results.work_center IS 'The work centre''s code.';
COMMENT ON COLUMN analytics.work_center_results.load IS 'Share of its available time that goes to setups and work.';
COMMENT ON COLUMN analytics.work_center_results.setup_load IS 'The part of load that is setups.';
COMMENT ON COLUMN analytics.work_center_results.lots IS 'Routing steps begun per day.';
COMMENT ON COLUMN analytics.work_center_results.queue_hours IS 'Mean hours on the clock that a lot waits for a machine; null if none came.';
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
ALTER TABLE public.analyses ALTER COLUMN analysis_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.analyses_analysis_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE public.backtests ALTER COLUMN backtest_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.backtests_backtest_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.bom (
    plant_id integer NOT NULL,
    parent text NOT NULL,
    component text NOT NULL,
    quantity double precision NOT NULL,
    base_quantity double precision DEFAULT '1'::double precision NOT NULL,
    "position" bigint NOT NULL,
    CONSTRAINT bom_base_quantity_check CHECK (((base_quantity >= (0.000001)::double precision) AND (base_quantity <= (1000000000)::double precision))),
    CONSTRAINT bom_not_its_own_component_check CHECK ((parent <> component)),
    CONSTRAINT bom_quantity_check CHECK (((quantity >= (0.000001)::double precision) AND (quantity <= (1000000000)::double precision)))
);
ALTER TABLE public.bom ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.bom_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.calendars (
    plant_id integer NOT NULL,
    calendar text NOT NULL,
    day text NOT NULL,
    start time without time zone,
    "end" time without time zone,
    "position" bigint NOT NULL,
    CONSTRAINT calendars_both_times_check CHECK (((start IS NULL) = ("end" IS NULL))),
    CONSTRAINT calendars_calendar_check CHECK ((calendar <> ''::text)),
    CONSTRAINT calendars_day_check CHECK (
CASE
    WHEN (day ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}$'::text) THEN ((day)::date >= '1950-01-01'::date)
    ELSE (day = ANY (ARRAY['mon'::text, 'tue'::text, 'wed'::text, 'thu'::text, 'fri'::text, 'sat'::text, 'sun'::text]))
END),
    CONSTRAINT calendars_midnight_is_00_00_check CHECK (((start < '24:00:00'::time without time zone) AND ("end" < '24:00:00'::time without time zone)))
);
ALTER TABLE public.calendars ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.calendars_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.changeovers (
    plant_id integer NOT NULL,
    work_center text NOT NULL,
    to_family text NOT NULL,
    minutes double precision NOT NULL,
    from_family text,
    "position" bigint NOT NULL,
    CONSTRAINT changeovers_from_family_check CHECK ((from_family <> ''::text)),
    CONSTRAINT changeovers_minutes_check CHECK (((minutes >= (0)::double precision) AND (minutes <= (1000000000)::double precision))),
    CONSTRAINT changeovers_to_another_family_check CHECK ((from_family <> to_family)),
    CONSTRAINT changeovers_to_family_check CHECK ((to_family <> ''::text))
);
ALTER TABLE public.changeovers ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.changeovers_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE public.changes ALTER COLUMN change_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.changes_change_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.cost_rates (
    plant_id integer NOT NULL,
    item text NOT NULL,
    unit_cost double precision,
    holding_cost double precision,
    tardiness_cost double precision,
    order_cost double precision,
    "position" bigint NOT NULL,
    CONSTRAINT cost_rates_holding_cost_check CHECK (((holding_cost >= (0)::double precision) AND (holding_cost <= (1000000000)::double precision))),
    CONSTRAINT cost_rates_order_cost_check CHECK (((order_cost >= (0)::double precision) AND (order_cost <= (1000000000)::double precision))),
    CONSTRAINT cost_rates_tardiness_cost_check CHECK (((tardiness_cost >= (0)::double precision) AND (tardiness_cost <= (1000000000)::double precision))),
    CONSTRAINT cost_rates_unit_cost_check CHECK (((unit_cost >= (0)::double precision) AND (unit_cost <= (1000000000)::double precision)))
);
ALTER TABLE public.cost_rates ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.cost_rates_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE public.decisions ALTER COLUMN decision_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.decisions_decision_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.demand (
    plant_id integer NOT NULL,
    item text NOT NULL,
    daily_demand double precision NOT NULL,
    order_quantity_id integer NOT NULL,
    customer_lead_time_id integer NOT NULL,
    fitted boolean DEFAULT false NOT NULL,
    "position" bigint NOT NULL,
    season double precision[],
    forecast_error double precision,
    forecast_bias double precision DEFAULT '0'::double precision NOT NULL,
    CONSTRAINT demand_daily_demand_check CHECK (((daily_demand >= (0)::double precision) AND (daily_demand <= (1000000000)::double precision))),
    CONSTRAINT demand_forecast_bias_check CHECK (((forecast_bias >= ('-1'::integer)::double precision) AND (forecast_bias <= (10)::double precision))),
    CONSTRAINT demand_forecast_error_check CHECK (((forecast_error >= (0)::double precision) AND (forecast_error <= (10)::double precision))),
    CONSTRAINT demand_season_check CHECK (((season IS NULL) OR (((cardinality(season) = 12) AND ((0)::double precision <= ALL (season)) AND ((1000)::double precision >= ALL (season)) AND ((0)::double precision < ANY (season))) IS TRUE)))
);
ALTER TABLE public.demand ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.demand_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE public.distributions ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.distributions_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.edits (
    plant_id integer NOT NULL,
    table_name text NOT NULL,
    key text[] NOT NULL,
    field text NOT NULL
);
CREATE TABLE public.exported_files (
    digest text NOT NULL,
    run_id integer NOT NULL
);
COMMENT ON COLUMN public.exported_files.digest IS 'SHA-256 of the content, by which an export knows its own files';
CREATE TABLE public.forecasts (
    plant_id integer NOT NULL,
    item text NOT NULL,
    start_date date NOT NULL,
    quantity double precision NOT NULL,
    end_date date,
    "position" bigint NOT NULL,
    CONSTRAINT forecasts_order_check CHECK ((start_date <= end_date)),
    CONSTRAINT forecasts_quantity_check CHECK (((quantity >= (0)::double precision) AND (quantity <= (1000000000)::double precision)))
);
ALTER TABLE public.forecasts ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.forecasts_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.importance (
    plant_id integer NOT NULL,
    item text NOT NULL,
    important boolean DEFAULT true NOT NULL,
    "position" bigint NOT NULL
);
ALTER TABLE public.importance ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.importance_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE public.items ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.items_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.limits (
    plant_id integer NOT NULL,
    item text NOT NULL,
    parameter text NOT NULL,
    min double precision,
    max double precision,
    step double precision,
    locked boolean DEFAULT false NOT NULL,
    "position" bigint NOT NULL,
    CONSTRAINT limits_max_check CHECK (((max >= (0)::double precision) AND (max <= (1000000000)::double precision))),
    CONSTRAINT limits_min_check CHECK (((min >= (0)::double precision) AND (min <= (1000000000)::double precision))),
    CONSTRAINT limits_order_check CHECK ((min <= max)),
    CONSTRAINT limits_parameter_check CHECK ((parameter = ANY (ARRAY['lot_size'::text, 'safety_stock'::text, 'lead_time'::text]))),
    CONSTRAINT limits_step_check CHECK (((step >= (0.000001)::double precision) AND (step <= (1000000000)::double precision)))
);
ALTER TABLE public.limits ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.limits_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.lot_priorities (
    plant_id integer NOT NULL,
    item text NOT NULL,
    priority integer NOT NULL,
    share double precision DEFAULT '1'::double precision NOT NULL,
    "position" bigint NOT NULL,
    CONSTRAINT lot_priorities_priority_check CHECK (((priority >= 0) AND (priority <= 1000))),
    CONSTRAINT lot_priorities_share_check CHECK (((share >= (0)::double precision) AND (share <= (1)::double precision)))
);
ALTER TABLE public.lot_priorities ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.lot_priorities_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.open_orders (
    plant_id integer NOT NULL,
    item text NOT NULL,
    kind text NOT NULL,
    quantity double precision NOT NULL,
    due_date date NOT NULL,
    "position" bigint NOT NULL,
    CONSTRAINT open_orders_kind_check CHECK ((kind = ANY (ARRAY['customer'::text, 'supply'::text]))),
    CONSTRAINT open_orders_quantity_check CHECK (((quantity >= (0)::double precision) AND (quantity <= (1000000000)::double precision)))
);
ALTER TABLE public.open_orders ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.open_orders_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.opening_lots (
    plant_id integer NOT NULL,
    item text NOT NULL,
    step integer NOT NULL,
    quantity double precision NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    "position" bigint NOT NULL,
    CONSTRAINT opening_lots_priority_check CHECK (((priority >= 0) AND (priority <= 1000))),
    CONSTRAINT opening_lots_quantity_check CHECK (((quantity >= (0.000001)::double precision) AND (quantity <= (1000000000)::double precision))),
    CONSTRAINT opening_lots_step_check CHECK (((step >= 0) AND (step <= 1000000000)))
);
ALTER TABLE public.opening_lots ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.opening_lots_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.planned_maintenance (
    plant_id integer NOT NULL,
    work_center text NOT NULL,
    task text NOT NULL,
    duration_id integer NOT NULL,
    every_minutes double precision,
    every_units double precision,
    "position" bigint NOT NULL,
    CONSTRAINT planned_maintenance_every_minutes_check CHECK (((every_minutes >= (1)::double precision) AND (every_minutes <= (1000000000)::double precision))),
    CONSTRAINT planned_maintenance_every_units_check CHECK (((every_units >= (0.000001)::double precision) AND (every_units <= (1000000000)::double precision))),
    CONSTRAINT planned_maintenance_one_interval_check CHECK ((num_nonnulls(every_minutes, every_units) = 1)),
    CONSTRAINT planned_maintenance_task_check CHECK ((task <> ''::text))
);
ALTER TABLE public.planned_maintenance ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.planned_maintenance_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE public.plants ALTER COLUMN plant_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.plants_plant_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.ranges (
    plant_id integer NOT NULL,
    item text NOT NULL,
    parameter text NOT NULL,
    low double precision NOT NULL,
    high double precision NOT NULL,
    step double precision,
    "position" bigint NOT NULL,
    CONSTRAINT ranges_high_check CHECK (((high >= (0)::double precision) AND (high <= (1000000000)::double precision))),
    CONSTRAINT ranges_low_check CHECK (((low >= (0)::double precision) AND (low <= (1000000000)::double precision))),
    CONSTRAINT ranges_order_check CHECK ((low <= high)),
    CONSTRAINT ranges_parameter_check CHECK ((parameter = ANY (ARRAY['lot_size'::text, 'safety_stock'::text, 'lead_time'::text]))),
    CONSTRAINT ranges_step_check CHECK (((step >= (0.000001)::double precision) AND (step <= (1000000000)::double precision)))
);
ALTER TABLE public.ranges ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.ranges_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.receipts (
    plant_id integer NOT NULL,
    item text NOT NULL,
    order_date date NOT NULL,
    receipt_date date NOT NULL,
    quantity double precision,
    "position" bigint NOT NULL,
    CONSTRAINT receipts_quantity_check CHECK (((quantity >= ('-1000000000'::integer)::double precision) AND (quantity <= (1000000000)::double precision)))
);
ALTER TABLE public.receipts ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.receipts_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.routings (
    plant_id integer NOT NULL,
    item text NOT NULL,
    step integer NOT NULL,
    work_center text NOT NULL,
    setup_time_id integer NOT NULL,
    run_time_id integer NOT NULL,
    run_quantity double precision DEFAULT '1'::double precision NOT NULL,
    "position" bigint NOT NULL,
    setup_family text,
    batch_family text,
    batch_min double precision,
    batch_max double precision,
    move_time_id integer,
    visit_share double precision DEFAULT '1'::double precision NOT NULL,
    CONSTRAINT routings_batch_bounds_check CHECK ((batch_min <= batch_max)),
    CONSTRAINT routings_batch_family_check CHECK ((batch_family <> ''::text)),
    CONSTRAINT routings_batch_has_max_check CHECK (((batch_max IS NOT NULL) OR (num_nonnulls(batch_family, batch_min) = 0))),
    CONSTRAINT routings_batch_max_check CHECK (((batch_max >= (0.000001)::double precision) AND (batch_max <= (1000000000)::double precision))),
    CONSTRAINT routings_batch_min_check CHECK (((batch_min >= (0.000001)::double precision) AND (batch_min <= (1000000000)::double precision))),
    CONSTRAINT routings_run_quantity_check CHECK (((run_quantity >= (0.000001)::double precision) AND (run_quantity <= (1000000000)::double precision))),
    CONSTRAINT routings_setup_family_check CHECK ((setup_family <> ''::text)),
    CONSTRAINT routings_step_check CHECK (((step >= 0) AND (step <= 1000000000))),
    CONSTRAINT routings_visit_share_check CHECK (((visit_share >= (0.000001)::double precision) AND (visit_share <= (1)::double precision)))
);
ALTER TABLE public.routings ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.routings_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE public.runs ALTER COLUMN run_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.runs_run_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.sales (
    plant_id integer NOT NULL,
    item text NOT NULL,
    order_date date NOT NULL,
    due_date date,
    quantity double precision NOT NULL,
    ship_date date,
    "position" bigint NOT NULL,
    CONSTRAINT sales_quantity_check CHECK (((quantity >= ('-1000000000'::integer)::double precision) AND (quantity <= (1000000000)::double precision)))
);
ALTER TABLE public.sales ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.sales_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.schedules (
    schedule_id integer NOT NULL,
    plant_id integer NOT NULL,
    cron text NOT NULL,
    time_zone text NOT NULL,
    options jsonb NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT schedules_cron_check CHECK ((cron <> ''::text)),
    CONSTRAINT schedules_time_zone_check CHECK ((time_zone <> ''::text))
);
ALTER TABLE public.schedules ALTER COLUMN schedule_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.schedules_schedule_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.services (
    name text NOT NULL,
    role text NOT NULL,
    host text NOT NULL,
    version text NOT NULL,
    slots integer NOT NULL,
    backend integer NOT NULL,
    seen_at timestamp with time zone NOT NULL,
    CONSTRAINT services_role_check CHECK ((role = ANY (ARRAY['worker'::text, 'scheduler'::text]))),
    CONSTRAINT services_slots_check CHECK (((slots >= 0) AND (slots <= 1000000000)))
);
COMMENT ON COLUMN public.services.backend IS 'Its database session';
CREATE TABLE public.tasks (
    task_id bigint NOT NULL,
    run_id integer NOT NULL,
    candidates integer[] NOT NULL,
    replications integer[] NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    sent_at timestamp with time zone,
    taken_at timestamp with time zone,
    worker text,
    backend integer,
    tries integer DEFAULT 0 NOT NULL,
    error text,
    CONSTRAINT tasks_tries_check CHECK (((tries >= 0) AND (tries <= 1000000000)))
);
COMMENT ON COLUMN public.tasks.sent_at IS 'Null for a spare task, which no message names';
COMMENT ON COLUMN public.tasks.backend IS 'The worker''s database session';
ALTER TABLE public.tasks ALTER COLUMN task_id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.tasks_task_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.weekly_costs (
    plant_id integer NOT NULL,
    item text NOT NULL,
    wip_cost double precision,
    inventory_cost double precision,
    backlog_cost double precision,
    price double precision,
    "position" bigint NOT NULL,
    CONSTRAINT weekly_costs_backlog_cost_check CHECK (((backlog_cost >= (0)::double precision) AND (backlog_cost <= (1000000000)::double precision))),
    CONSTRAINT weekly_costs_inventory_cost_check CHECK (((inventory_cost >= (0)::double precision) AND (inventory_cost <= (1000000000)::double precision))),
    CONSTRAINT weekly_costs_price_check CHECK (((price >= (0)::double precision) AND (price <= (1000000000)::double precision))),
    CONSTRAINT weekly_costs_wip_cost_check CHECK (((wip_cost >= (0)::double precision) AND (wip_cost <= (1000000000)::double precision)))
);
ALTER TABLE public.weekly_costs ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.weekly_costs_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.weekly_demand (
    plant_id integer NOT NULL,
    item text NOT NULL,
    week integer NOT NULL,
    quantity double precision NOT NULL,
    "position" bigint NOT NULL,
    CONSTRAINT weekly_demand_quantity_check CHECK (((quantity >= (0)::double precision) AND (quantity <= (1000000000)::double precision))),
    CONSTRAINT weekly_demand_week_check CHECK (((week >= 1) AND (week <= 104)))
);
ALTER TABLE public.weekly_demand ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.weekly_demand_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.work_centers (
    plant_id integer NOT NULL,
    work_center text NOT NULL,
    machines integer DEFAULT 1 NOT NULL,
    cost_rate double precision DEFAULT '0'::double precision NOT NULL,
    "position" bigint NOT NULL,
    calendar text,
    time_between_failures_id integer,
    repair_time_id integer,
    dispatch text DEFAULT 'fifo'::text NOT NULL,
    CONSTRAINT work_centers_calendar_check CHECK ((calendar <> ''::text)),
    CONSTRAINT work_centers_cost_rate_check CHECK (((cost_rate >= (0)::double precision) AND (cost_rate <= (1000000000)::double precision))),
    CONSTRAINT work_centers_dispatch_check CHECK ((dispatch = ANY (ARRAY['fifo'::text, 'edd'::text, 'least_setup'::text]))),
    CONSTRAINT work_centers_failures_have_repairs_check CHECK (((time_between_failures_id IS NULL) = (repair_time_id IS NULL))),
    CONSTRAINT work_centers_machines_check CHECK (((machines >= 1) AND (machines <= 100000))),
    CONSTRAINT work_centers_work_center_check CHECK ((work_center <> ''::text))
);
ALTER TABLE public.work_centers ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.work_centers_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
INSERT INTO public.alembic_version VALUES
	('0011');
INSERT INTO public.bom VALUES
	(1, '007', 'STEEL', 1.5, 1, 1),
	(1, '007', 'BOX', 1, 1, 2),
	(1, '007', 'GLUE', 0.1, 1, 3);
INSERT INTO public.candidates VALUES
	(1, 1, '{200,500.5,0}', '{5,100,0}', '{1,4,2}', 1, 171.27137073089696, true, 4, NULL, NULL),
	(1, 2, '{24,77.5,0}', '{7,58.6,28}', '{1,4,2}', 1, 55.33097437039385, true, 4, NULL, NULL),
	(1, 3, '{200,500.5,0}', '{5,100,0}', '{1,4,2}', 1, 175.6465700782512, true, 5, NULL, NULL),
	(1, 4, '{24,77.5,0}', '{7,58.6,28}', '{1,4,2}', 1, 57.43998971250929, true, 5, NULL, NULL),
	(1, 5, '{30,93.8,0}', '{7,58.6,28}', '{1,4,2}', 1, 47.82105683096201, true, 6, NULL, NULL),
	(1, 6, '{20,63.4,0}', '{7,58.6,28}', '{1,4,2}', 1, 52.383763814531804, true, 6, NULL, NULL),
	(1, 7, '{24,77.5,0}', '{5,79.6,20}', '{1,4,2}', 1, 48.427215288854846, true, 6, NULL, NULL),
	(1, 8, '{24,77.5,0}', '{8,41.4,38}', '{1,4,2}', 1, 53.125145825089696, true, 6, NULL, NULL),
	(1, 9, '{19,63.5,0}', '{7,58.6,28}', '{1,4,2}', 1, 53.4933801613193, true, 6, NULL, NULL),
	(1, 10, '{29,93.8,0}', '{7,58.6,28}', '{1,4,2}', 1, 48.79540235501001, true, 6, NULL, NULL),
	(1, 11, '{24,77.5,0}', '{7,58.6,28}', '{2,5,2}', 1, 58.50390241477121, true, 6, NULL, NULL),
	(1, 12, '{24,77.5,0}', '{7,58.6,28}', '{1,4,3}', 1, 53.589341760732, true, 6, NULL, NULL),
	(1, 13, '{24,77.5,0}', '{7,58.6,28}', '{1,4,2}', 1, 53.589341760732, true, 6, NULL, NULL),
	(1, 14, '{31,98.6,0}', '{7,64.5,26}', '{1,4,2}', 1, 58.01218125427342, true, 7, NULL, NULL),
	(1, 15, '{21,70.1,0}', '{7,64.5,26}', '{1,4,2}', 1, 57.56279829988614, true, 7, NULL, NULL),
	(1, 16, '{26,83.4,0}', '{7,84,18}', '{0,4,2}', 1, 58.37034397178633, true, 7, NULL, NULL),
	(1, 17, '{26,83.4,0}', '{5,48.2,33}', '{0,4,2}', 1, 57.489838099266656, true, 7, NULL, NULL),
	(1, 18, '{31,98.6,0}', '{6,64.5,25}', '{1,4,3}', 1, 58.286084410966865, true, 7, NULL, NULL),
	(1, 19, '{22,70.2,0}', '{6,64.5,25}', '{1,4,3}', 1, 54.85376219331219, true, 7, NULL, NULL),
	(1, 20, '{26,83.4,0}', '{6,64.5,25}', '{2,4,3}', 1, 56.12034397178635, true, 7, NULL, NULL),
	(1, 21, '{26,83.4,0}', '{6,64.5,25}', '{1,5,2}', 1, 56.12034397178635, true, 7, NULL, NULL),
	(1, 22, '{25,75,0}', '{6,75,25}', '{1,4,2}', 1, 57.27652666310662, true, 8, NULL, NULL),
	(1, 23, '{25,81.9,0}', '{6,63.4,25}', '{1,4,2}', 1, 59.29689913737172, true, 8, NULL, NULL),
	(1, 24, '{25,75,0}', '{6,75,25}', '{1,4,2}', 2, 58.65002453578009, true, 1, NULL, NULL),
	(1, 25, '{200,500.5,0}', '{5,100,0}', '{1,4,2}', 2, 198.95474108248254, true, 1, NULL, NULL),
	(2, 1, '{200,500.5,0}', '{5,100,0}', '{1,4,2}', 1, 171.27137073089696, true, 4, NULL, NULL),
	(2, 2, '{24,77.5,0}', '{7,58.6,28}', '{1,4,2}', 1, 55.33097437039385, true, 4, NULL, NULL),
	(2, 3, '{200,500.5,0}', '{5,100,0}', '{1,4,2}', 1, 175.6465700782512, true, 5, NULL, NULL),
	(2, 4, '{24,77.5,0}', '{7,58.6,28}', '{1,4,2}', 1, 57.43998971250929, true, 5, NULL, NULL),
	(3, 1, '{}', '{}', '{}', 2, 8.367346938775508, true, 1, NULL, '{{3,5,12,2,7,6,6},{0,9,0,0,3,3,3}}'),
	(3, 2, '{}', '{}', '{}', 2, 11.326530612244895, true, 1, NULL, '{{3,4,13,2,7,6,6},{0,8,1,0,3,3,3}}'),
	(3, 3, '{}', '{}', '{}', 2, 17.70408163265306, true, 1, NULL, '{{3,4,13,2,7,6,3},{0,6,3,0,3,3,3}}'),
	(3, 4, '{}', '{}', '{}', 2, 14.863945578231291, true, 1, NULL, '{{4,6,7,6,6,6,6},{2,4,2,2,2,3,3}}'),
	(3, 5, '{}', '{}', '{}', 2, 9.795918367346935, true, 1, NULL, '{{3,5,12,2,7,6,6},{0,8,1,0,3,3,3}}'),
	(3, 6, '{}', '{}', '{}', 2, 14.863945578231291, true, 1, NULL, '{{4,6,7,6,6,6,6},{2,4,2,2,2,3,3}}'),
	(3, 7, '{}', '{}', '{}', 2, 14.761904761904761, true, 1, NULL, '{{3,5,10,5,6,6,5},{1,6,2,0,3,3,3}}'),
	(3, 8, '{}', '{}', '{}', 2, 42.85714285714285, true, 1, NULL, '{{3,2,12,2,7,6,6},{0,9,0,0,3,3,3}}'),
	(3, 9, '{}', '{}', '{}', 2, 19.319727891156457, true, 1, NULL, '{{4,6,8,5,6,5,5},{1,3,4,2,2,3,3}}');
INSERT INTO public.changes VALUES
	(1, 'small', '2026-12-29 15:17:19.434268+00', 'planner', 'lotwise', 'import', 'plants', '{small}', 'added', NULL, NULL, '{"bom": 3, "items": 4, "demand": 1, "routings": 1, "work_centers": 1}'),
	(2, 'fab', '2026-12-29 15:18:22.055435+00', 'planner', 'lotwise', 'import', 'plants', '{fab}', 'added', NULL, NULL, '{"items": 2, "routings": 2, "weekly_costs": 2, "work_centers": 1, "weekly_demand": 6}');
INSERT INTO public.clearing_functions VALUES
	(3, '<b>OVEN', 0.5924036281179138, 10080, '{0,565.7207314428057,577.2865663792393,7763.801054631699,9934.310066735956,10080}', '{0.993302890655807,0.8586074784075199,0.856613368935721,0.17218341767358203,0.003926905107360574,0}', '{4200,3400,3700,3700,3700,4200,4200,3700,3400,4200,4200,5000,5000,4200,4200,2900,5000,3400,4500,3400,5000,4200,4200,2900,4200,5000,4200,5000,4200,5000,3400,4200,3700,2900,3700,5000,2900,2900,4200,2900,5000,3700,4200,4200,3700,4200,4200,3400,5000,6600,7100,6300,4500,5500,5800,5800,5800,7900,5800,6300,5800,5000,4200,5000,7100,5500,6300,5800,2900,6600,6300,8400,7100,7900,6600,4200,5000,6300,6300,3700,5000,5500,5800,5800,5000,5800,4200,6600,5000,5000,5500,5500,5800,5000,7100,5800,7100,7100,7900,7100,6600,7100,6300,5800,6600,5000,5500,7100,6300,7900,7900,6600,5800,9200,7100,8700,7100,7100,6300,8700,6300,7100,5800,7900,6600,5000,8400,7900,6300,7600,6300,9200,6300,7100,6600,8700,7900,9200,5800,7100,7100,6300,6300,7400,7900,10800,9200,10800,8400,8700,10500,10800,10000,10500,7100,12100,10000,9200,10000,9700,8700,10000,8400,8400,7900,9200,7900,7100,9200,10000,9200,10000,8700,10000,8700,10500,9200,7900,10800,9200,8700,7900,9200,8400,6600,10000,9200,7900,8400,10000,7900,8700,10000,10000,12900,11800,8400,8400,10500,10500,12100,10000,9700,7100,10000,11300,13400,9700,10500,11300,10000,11300,12100,10800,11600,8400,8400,10500,10000,5800,12100,11300,13400,10800,7900,11300,10500,9200,7100,6600,11300,12100,12100,10800,10000,14200,10800,9700,9200,12900,8400,14200,11300,14200,15500,10500,9200,12600,9200,15500,12600,20000,22100,26300,26300,16300,13400,11300,9200,9200,13400,20000,20500,25000,9200,13400,15500,12600,11300,11800,12100,13400,15500,12600,9700,10000,12100,14200,11300,9200,12100,9200,12100,17600,14200,15000,12100,14200,10000,15000,15500,21300,31300,16300,22100,28900,34700,39200,17100,27600,36000,40000,48900,15000,18900,19700,23900,28100,17100,24700,32100,38900,9200,22100,24200,29700,28900,17100,23400,33400,40200,42600,19200,17900,30500,34700,45200,16300,29700,33400,41000,46000,16300,21800,30500,26300}', '{4200,3400,3700,3700,3700,4200,4200,3700,3400,4200,4200,4200,5000,4200,4200,2900,5000,3400,4500,3400,4200,4200,4200,2900,4200,5000,4200,5000,4200,5000,3400,4200,3700,2900,3700,4200,2900,2900,4200,2900,4200,3700,4200,4200,3700,4200,4200,3400,5000,6600,7100,6300,4500,5500,5800,5800,5800,7100,5800,6300,5800,5000,4200,5000,6300,4700,6300,5000,2900,5800,5500,7600,7100,7100,6600,4200,4200,5500,6300,3700,5000,5500,5800,5800,5000,5800,4200,6600,5000,5000,4700,5500,5800,5000,7100,5800,6300,7100,7900,7100,5800,7100,6300,5800,5800,5000,4700,6300,5500,7100,7900,5800,5800,8400,6300,7900,7100,7100,5500,7900,6300,6300,5800,7900,5800,5000,7600,7900,5500,6800,6300,8400,5500,6300,6600,8700,7100,8400,5800,7100,7100,6300,5500,6600,7100,10000,8400,10000,8400,7900,9700,10000,9200,9200,6300,9200,9200,8400,9200,8900,7900,9200,7600,8400,7100,9200,7100,6300,8400,9200,8400,10000,7900,9200,7900,9700,8400,7900,9500,8400,7900,7100,8400,8400,5800,8700,9200,7100,8400,9200,7100,7900,9200,9200,10000,11000,7600,8400,9700,9700,11300,9200,8900,6300,9200,9200,9200,8900,9700,10000,8700,9200,10000,10000,9500,7600,7600,9700,9200,5800,9200,10000,9200,9500,7100,10500,9700,8400,7100,5800,10000,10000,11300,10000,9200,11300,10000,9700,8400,10000,7600,9200,10500,9200,10500,9700,9200,11300,9200,9200,11300,9200,8700,10800,10500,11300,10500,10000,8400,7900,10000,10800,8700,10000,8400,9200,9200,9700,10500,9700,11300,11300,11300,10500,8900,8700,10800,12100,9200,8400,10000,8400,8400,10500,9200,9200,10000,11300,9200,10000,9700,9200,10000,9200,10000,10500,9200,11300,9200,9200,10500,10000,10000,10000,10500,11300,8400,9700,10800,9200,10000,10000,8400,9200,9200,9200,9200,10000,10800,10000,10500,9200,10000,10000,10800,10500,10500,9700,10500,10000,10500,9700,10000,10500,11300,10500}');
INSERT INTO public.comparisons VALUES
	(1, 24, 'change', 142.4299706073973, 120.445480466604, 164.4144607481906, 0.003946805999987646, 0.003946805999987646, false);
INSERT INTO public.cost_rates VALUES
	(1, '007', NULL, 1, 19, NULL, 1),
	(1, 'STEEL', NULL, 0.1, NULL, 20, 2),
	(1, 'BOX', NULL, 0.1, NULL, NULL, 3),
	(1, 'GLUE', NULL, NULL, NULL, NULL, 4),
	(2, '007', NULL, NULL, NULL, NULL, 5),
	(2, '=1+1', NULL, NULL, NULL, NULL, 6);
INSERT INTO public.demand VALUES
	(1, '007', 10, 4, 5, false, 1, NULL, NULL, 0);
INSERT INTO public.distributions VALUES
	(1, 1, 'uniform', NULL, 2, NULL, 5, NULL, NULL, NULL, 1),
	(1, 2, 'gamma', 60, NULL, NULL, NULL, 900, NULL, NULL, 2),
	(1, 3, 'constant', 20, NULL, NULL, NULL, NULL, NULL, NULL, 3),
	(1, 4, 'empirical', NULL, NULL, NULL, NULL, NULL, '{2,8}', '{3,1}', 4),
	(1, 5, 'constant', 3, NULL, NULL, NULL, NULL, NULL, NULL, 5),
	(2, 1, 'constant', 0, NULL, NULL, NULL, NULL, NULL, NULL, 6),
	(2, 2, 'gamma', 400, NULL, NULL, NULL, 14400, NULL, NULL, 7),
	(2, 3, 'constant', 0, NULL, NULL, NULL, NULL, NULL, NULL, 8),
	(2, 4, 'constant', 500, NULL, NULL, NULL, NULL, NULL, NULL, 9);
INSERT INTO public.fresh_replications VALUES
	(1, 'current', 1000001, 135.132772798823, 79.40694032346744, 1.796147808625957, 275, 228, '\x7801b396bbe4142b38c5f999c36487a80bf39c18a0e0e7964df667cf9cb183700d1c60e2d7177f808a313000002e980f0f'),
	(1, 'current', 1000002, 129.10953320250505, 69.81218825311267, 3.319809930172618, 323, 270, '\x7801bbffe7a8933fcf4467a6ef068ed7e7773b3140c144174587b3677cec41dca01d7e0e5061069175ec6031101f00379e0db9'),
	(1, 'current', 1000003, 138.1766329196933, 52.17263881593454, 1.425805381404528, 274, 237, '\x780163f87cddc95361aab3b27aa1c3890d014e0c5030ddb7d9feec99337620ae668cbe0354986149c15eb018880f0002e50d9f'),
	(1, 'current', 1000004, 141.333266624543, 38.95121642949695, 2.729180313130695, 304, 268, '\x780163ecbfeb744563aa7306ff73079e73d24e0c5050e7c2e1306ba6a43d881bd3efe400a241e04de00e3b088b810100dd000c8e'),
	(1, 'winner', 1000001, 38.721556647635005, 0, 17.0698478911084, 275, 275, '\x78017b79f3a7a3d1ec1c2706861a470624e01318e2686c5cec00113280d2480a804c00791807f0'),
	(1, 'winner', 1000002, 41.63724356058122, 0.9863085020719915, 16.70636529705921, 323, 319, '\x7801d37ec5e5b4b33ddce9a17db1e3f6ba1a7b0628b8ffccc5f1ec991e07103768871f9806b1b9ae2bdb82681000003a5b0e87'),
	(1, 'winner', 1000003, 38.58590126914778, 0, 14.08320709095877, 274, 274, '\x7801b3fef9d3b162629a1303438d23031230dfadee989696e60012d28cd107d320363200008033089d'),
	(1, 'winner', 1000004, 38.95432016677655, 1.4415248959281053, 15.459975050053554, 304, 299, '\x780113b6faedd8dd93e7e4f3b5d6f171f30e7b062870eab77234362e76007163fa9dc034887df68c8f2d8806010014ca0da1');
INSERT INTO public.item_results VALUES
	(1, 'current', '007', 200, 5, 1, 105.70171165466309, 154324.4990158081, 105.70171165466309, 60.085744857788086, 1.7677358984947205, 2.939999997615814, 0.04749999940395355, 3.535471796989441, 0.8528911572556035, 4.678480743996211, 1.8486104614027463, 1, NULL),
	(1, 'current', 'STEEL', 500.5, 100, 4, 295.7007522583008, 43172.309829711914, 29.57007522583008, 0, 0.550000011920929, 0, 0.0274999993853271, 0, NULL, 3.6512205188632985, 0, 1, 0.3157894705884014),
	(1, 'current', 'BOX', 0, 0, 2, 6.662655293941498, 972.7476729154587, 0.6662655293941498, 0, 0, 0, 0.04749999940395355, 0, NULL, 2.000000013942607, 0, 1, 1),
	(1, 'winner', '007', 25, 6, 1, 32.15253305435181, 46942.69825935364, 32.15253305435181, 0.606958344578743, 11.929848670959473, 2.939999997615814, 0.38750000298023224, 23.859697341918945, 0.992346938781975, 0.43090796053779457, 0.03420599702621961, 0, NULL),
	(1, 'winner', 'STEEL', 75, 75, 4, 57.578351974487305, 8406.439388275146, 5.757835197448731, 0, 3.899999976158142, 0, 0.19500000029802322, 0, NULL, 3.5070803031175184, 0, 1, 0.025806450837608685),
	(1, 'winner', 'BOX', 0, 25, 2, 15.64387059211731, 2284.005106449127, 1.564387059211731, 0, 0, 0, 0.38749999552965164, 0, NULL, 1.9999999846181564, 0, 1, 0.019354838128206514);
INSERT INTO public.items VALUES
	(1, '007', '', 'make', 'pcs', 0, 'fixed', 200, 5, 1, NULL, 1, NULL, NULL, NULL, 0, false, NULL),
	(1, 'STEEL', '', 'buy', 'kg', 0, 'fixed', 500.5, 100, 4, 1, 2, NULL, NULL, NULL, 0, false, NULL),
	(1, 'BOX', '', 'buy', 'pcs', 0, 'lot_for_lot', NULL, 0, 2, NULL, 3, NULL, NULL, NULL, 0, false, NULL),
	(1, 'GLUE', '', 'bulk', 'pcs', 0, 'lot_for_lot', NULL, 0, 0, NULL, 4, NULL, NULL, NULL, 0, false, NULL),
	(2, '007', '<script>alert(1)</script>', 'make', 'pcs', 0, 'fixed', 2, 0, 0, NULL, 5, NULL, NULL, NULL, 0, false, NULL),
	(2, '=1+1', '', 'make', 'pcs', 0, 'fixed', 1, 0, 0, NULL, 6, NULL, NULL, NULL, 0, false, NULL);
INSERT INTO public.plants VALUES
	(1, 'small', NULL, 0.25, NULL, 70, '2026-12-29 15:17:19.434268+00', 'standard', 0, NULL, 7, 0, 0.95, '{}', NULL, NULL),
	(2, 'fab', NULL, 0.25, NULL, 70, '2026-12-29 15:18:22.055435+00', 'standard', 0, NULL, 7, 0, 0.95, '{}', NULL, NULL);
INSERT INTO public.recommendations VALUES
	(1, '007', 'lot_size', 200, 25, 'proposed', NULL, NULL, 'Smaller lots leave less in stock. Setups a month rise from 1.4 to 12. Mean stock falls from 106 to 32 pcs. An order takes 0.43 days, not 4.7.', false, NULL),
	(1, '007', 'safety_stock', 5, 6, 'proposed', NULL, NULL, 'It ran short too often. The share of customer orders on time rises from 85.3% to 99.2%.', false, NULL),
	(1, 'STEEL', 'lot_size', 500.5, 75, 'proposed', NULL, NULL, 'Smaller lots leave less in stock. Orders a month rise from 0.82 to 5.9. Mean stock falls from 296 to 58 kg.', false, NULL),
	(1, 'STEEL', 'safety_stock', 100, 75, 'proposed', NULL, NULL, 'A smaller buffer is enough. The share of parents'' orders that wait for it falls from 32% to 3%.', false, NULL),
	(1, 'BOX', 'safety_stock', 0, 25, 'proposed', NULL, NULL, 'It ran short too often. Needs are known too late to order for, so it must cover 2 days of supply. The share of parents'' orders that wait for it falls from 100% to 2%. Mean stock rises from 6.7 to 16 pcs.', false, NULL);
INSERT INTO public.release_intervals VALUES
	(3, 'auto', 220.79498941422406, 220.79498941422406, NULL, NULL),
	(3, 'acf', 220.79498941422406, 220.79498941422406, 0, 0),
	(3, 'demand', 609.5424700478404, 609.5424700478404, 486.5254156331197, 486.5254156331197);
INSERT INTO public.release_plans VALUES
	(3, '<b>OVEN', '{0.2380952388048172,0.7671957810719807,0.9226190559566021,0.26455026865005493}', '{}');
INSERT INTO public.release_products VALUES
	(3, '007', 0, 2, 0.5634166202165655),
	(3, '=1+1', 1, 1, 0.5380553617895572);
INSERT INTO public.release_scores VALUES
	(3, 'demand', 1, 350, 0, 500, 9540),
	(3, 'demand', 2, 350, 0, 500, 9540),
	(3, 'demand', 3, 175, 0, 250, 9540),
	(3, 'acf', 1, 175, 75, 0, 9540),
	(3, 'acf', 2, 175, 105, 100, 9540),
	(3, 'acf', 3, 105, 105, 0, 9540),
	(3, 'auto', 1, 175, 75, 0, 9540),
	(3, 'auto', 2, 175, 105, 100, 9540),
	(3, 'auto', 3, 105, 105, 0, 9540);
INSERT INTO public.releases VALUES
	(3, '007', 1, 3, 6, 6, 6, 0, 0, 0),
	(3, '007', 2, 5, 10, 8, 9.3333, 0.6667, 1.3333, 0),
	(3, '007', 3, 12, 24, 24, 22, 2.6667, 0, 0.6667),
	(3, '007', 4, 2, 4, 6, 6.6667, 0, 0, 0),
	(3, '=1+1', 1, 0, 0, 0, 0, 0, 0, 0),
	(3, '=1+1', 2, 9, 9, 3, 8, 1, 5, 0),
	(3, '=1+1', 3, 0, 0, 6, 1, 0, 0, 0),
	(3, '=1+1', 4, 0, 0, 0, 0, 0, 0, 0);
INSERT INTO public.replications VALUES
	(1, 1, 4, 143.71674228184276, 26.134858883756447, 1.4197695652977627, 284, 263, NULL, false),
	(1, 2, 4, 38.47323916062066, 0, 16.857735209773185, 284, 284, NULL, false),
	(1, 3, 5, 139.6122293149048, 33.59081704336819, 2.443523719978196, 288, 253, NULL, false),
	(1, 4, 5, 38.20412058618853, 3.976792125865404, 15.259077000455354, 288, 278, NULL, false),
	(1, 5, 6, 35.7249367531218, 0.21699664048651335, 11.879123437353687, 259, 255, NULL, false),
	(1, 6, 6, 36.5741138005218, 0, 15.809650014010002, 259, 259, NULL, false),
	(1, 7, 6, 32.577488978446596, 1.4240678345114113, 14.425658475896839, 259, 249, NULL, false),
	(1, 8, 6, 38.56783244817683, 0.1316549010160282, 14.425658475896839, 259, 258, NULL, false),
	(1, 9, 6, 37.200927134352625, 0, 16.292453026966676, 259, 259, NULL, false),
	(1, 10, 6, 36.51617677067604, 0.08648482054911437, 12.192740763784855, 259, 257, NULL, false),
	(1, 11, 6, 44.04404267622021, 0.03420126265416588, 14.425658475896839, 259, 258, NULL, false),
	(1, 12, 6, 39.129482022180994, 0.03420126265416588, 14.425658475896839, 259, 258, NULL, false),
	(1, 13, 6, 39.129482022180994, 0.03420126265416588, 14.425658475896839, 259, 258, NULL, false),
	(1, 14, 7, 37.42243232854934, 7.982557872402626, 12.607191053321458, 281, 259, NULL, false),
	(1, 15, 7, 36.952519528075065, 3.425210623200028, 17.18506814861104, 281, 272, NULL, false),
	(1, 16, 7, 34.63366839379817, 8.909184442143484, 14.827491135844681, 281, 264, NULL, false),
	(1, 17, 7, 30.30976666889841, 12.352580294523564, 14.827491135844681, 281, 257, NULL, false),
	(1, 18, 7, 36.391127486383986, 9.28776587126142, 12.607191053321458, 281, 256, NULL, false),
	(1, 19, 7, 36.453101205041555, 0.9815216658186643, 17.41913932245198, 281, 278, NULL, false),
	(1, 20, 7, 32.38366839379818, 8.909184442143484, 14.827491135844681, 281, 264, NULL, false),
	(1, 21, 7, 32.38366839379818, 8.909184442143484, 14.827491135844681, 281, 264, NULL, false),
	(1, 22, 8, 37.69198566320685, 4.3861470919512735, 15.1983939079485, 280, 270, NULL, false),
	(1, 23, 8, 38.74807953763828, 5.750425691784937, 14.798393907948501, 280, 265, NULL, false),
	(1, 24, 1, 40.86966919311946, 0, 16.174729783117872, 307, 307, NULL, false),
	(1, 24, 2, 40.920846175752175, 1.304958432222461, 18.029845487348215, 317, 311, NULL, false),
	(1, 25, 1, 140.32214158752288, 54.95600746656996, 1.5380839834075102, 307, 262, NULL, false),
	(1, 25, 2, 133.3514353689954, 65.22197817502975, 2.51983558343962, 317, 263, NULL, false),
	(2, 1, 4, 143.71674228184276, 26.134858883756447, 1.4197695652977627, 284, 263, '\x7801cb497fe274366492f3350e790743918b8e0c50907d27d07ed64c497b10b7ff90a9035498c1962bdc0ec60600fdd10c88', false),
	(2, 2, 4, 38.47323916062066, 0, 16.857735209773185, 284, 284, '\x7801d314fbea38f95fa6932ee37c470624b05e3ec4312d2dcd0124d47fc8144c83d8c8000089a8095b', false),
	(2, 3, 5, 139.6122293149048, 33.59081704336819, 2.443523719978196, 288, 253, '\x7801135a72db69d6adc9ceac05bc0eff63d89c18a060da8fd7f6b3664ada83b86f022d1ca0c20cc6c69bed606c001efa0dd2', false),
	(2, 4, 5, 38.20412058618853, 3.976792125865404, 15.259077000455354, 288, 278, '\x78018b5ff9d1f17041be93fad5058e879beb1c18a02031c2dcd1d8b818cc7f136801173f7be68c2d4c0d0035930ea1', false),
	(3, 1, 1, 5.714285714285715, 1.36054421768707, 0, 12, 11, NULL, false),
	(3, 1, 2, 6.938775510204083, 2.721088435374147, 0, 12, 10, NULL, false),
	(3, 2, 1, 5.204081632653062, 1.36054421768707, 0, 12, 11, NULL, false),
	(3, 2, 2, 9.285714285714286, 6.802721088435371, 0, 12, 9, NULL, false),
	(3, 3, 1, 6.020408163265307, 9.523809523809518, 0, 12, 9, NULL, false),
	(3, 3, 2, 7.95918367346939, 11.904761904761903, 0, 12, 8, NULL, false),
	(3, 4, 1, 8.367346938775512, 6.4625850340136, 0, 12, 9, NULL, false),
	(3, 4, 2, 7.755102040816329, 7.142857142857143, 0, 12, 9, NULL, false),
	(3, 5, 1, 5.408163265306123, 1.36054421768707, 0, 12, 11, NULL, false),
	(3, 5, 2, 8.06122448979592, 4.761904761904759, 0, 12, 9, NULL, false),
	(3, 6, 1, 8.367346938775512, 6.4625850340136, 0, 12, 9, NULL, false),
	(3, 6, 2, 7.755102040816329, 7.142857142857143, 0, 12, 9, NULL, false),
	(3, 7, 1, 6.836734693877551, 7.4829931972789065, 0, 12, 9, NULL, false),
	(3, 7, 2, 7.0408163265306145, 8.16326530612245, 0, 12, 10, NULL, false),
	(3, 8, 1, 4.6938775510204085, 34.6938775510204, 0, 12, 6, NULL, false),
	(3, 8, 2, 7.551020408163265, 38.77551020408163, 0, 12, 6, NULL, false),
	(3, 9, 1, 8.877551020408164, 12.585034013605437, 0, 12, 8, NULL, false),
	(3, 9, 2, 6.63265306122449, 10.544217687074825, 0, 12, 8, NULL, false);
INSERT INTO public.routings VALUES
	(1, '007', 10, 'PRESS', 2, 3, 1, 1, NULL, NULL, NULL, NULL, NULL, 1),
	(2, '007', 1, '<b>OVEN', 1, 2, 1, 2, NULL, NULL, NULL, NULL, NULL, 1),
	(2, '=1+1', 1, '<b>OVEN', 3, 4, 1, 3, NULL, NULL, NULL, NULL, NULL, 1);
INSERT INTO public.run_parameters VALUES
	(1, '007', 'fixed', 200, 5, 1),
	(1, 'STEEL', 'fixed', 500.5, 100, 4),
	(1, 'BOX', 'lot_for_lot', 0, 0, 2);
INSERT INTO public.run_totals VALUES
	(1, 25, 27),
	(2, 4, 4),
	(3, 9, 18);
INSERT INTO public.runs VALUES
	(1, 1, '13534b8fb9343152cfc45de1350fc2bf4e57581b1ec1ecff5136f9f135b756d4', 'auto', '{"sbm": [0.05, 0.4], "days": 200, "seed": 1, "as_of": null, "grows": null, "anneal": false, "budget": 30, "engine": "compiled", "folder": null, "method": "auto", "screen": 10, "serial": false, "warmup": 100, "by_item": true, "decimal": null, "max_items": null, "precision": null, "rest_days": 0, "surrogate": null, "batch_size": 5, "date_order": null, "max_change": null, "time_limit": null, "warm_start": false, "auto_warmup": false, "extra_weeks": null, "min_service": null, "for_frontier": false, "replications": 3, "service_floors": {}, "max_stock_value": null, "choose_lot_rules": false, "max_replications": 10000, "fresh_replications": 4, "most_fresh_replications": 0}', '{"Without a supply_time, a supplier takes exactly today''s lead_time: BOX.","Without a calendar, these work centres work round the clock, every day: PRESS."}', 'finished', '2026-12-29 15:17:59.042837+00', '2026-12-29 15:18:00.17889+00', NULL, false, 0, NULL, NULL, false, NULL, NULL, 'tuning'),
	(2, 1, '13534b8fb9343152cfc45de1350fc2bf4e57581b1ec1ecff5136f9f135b756d4', 'auto', '{"sbm": [0.05, 0.4], "days": 200, "seed": 1, "as_of": null, "grows": null, "anneal": false, "budget": 30, "engine": "compiled", "folder": null, "method": "auto", "screen": 10, "serial": false, "warmup": 100, "by_item": true, "decimal": null, "max_items": null, "precision": null, "rest_days": 0, "surrogate": null, "batch_size": 5, "date_order": null, "max_change": null, "time_limit": null, "warm_start": false, "auto_warmup": false, "extra_weeks": null, "min_service": null, "for_frontier": false, "replications": 3, "service_floors": {}, "max_stock_value": null, "choose_lot_rules": false, "max_replications": 10000, "fresh_replications": 4, "most_fresh_replications": 0}', '{"Without a supply_time, a supplier takes exactly today''s lead_time: BOX.","Without a calendar, these work centres work round the clock, every day: PRESS."}', 'failed', '2026-12-29 15:18:10.764847+00', '2026-12-29 15:18:12.832175+00', 'new row for relation "replications" violates check constraint "half_way"
DETAIL:  Failing row contains (2, 12, 6, 39.129482022180994, 0.03420126265416588, 14.425658475896839, 259, 258, \x7801cbf8fad131acaed329e3cc02c705623cb60c50e033c7d8f1ec191f0710..., f).', false, 0, NULL, NULL, false, NULL, NULL, 'tuning'),
	(3, 2, '3d9c6bb0b0d07313f81451f6b4e35a25c2a50ae6f2f33e6228dbe0740713b422', 'auto', '{"days": 49, "seed": 1, "as_of": "2027-01-04", "grows": null, "budget": 30, "engine": "compiled", "method": "auto", "warmup": 0, "by_item": false, "objective": "cost", "batch_size": 8, "time_limit": null, "auto_warmup": false, "extra_weeks": 3, "replications": 20, "fresh_replications": 3}', '{"There are no opening_lots: the shop starts empty."}', 'finished', '2026-12-29 15:18:25.096074+00', '2026-12-29 15:18:47.139701+00', NULL, false, 0, NULL, NULL, false, NULL, NULL, 'release');
INSERT INTO public.schedules VALUES
	(1, 1, '0 2 1 7 *', 'Europe/Vienna', '{"sbm": [0.05, 0.4], "days": 200, "seed": 1, "as_of": null, "grows": "warmup", "anneal": false, "budget": 30, "engine": "compiled", "folder": null, "method": "auto", "screen": 10, "serial": false, "warmup": 100, "by_item": false, "decimal": null, "max_items": null, "precision": null, "rest_days": 0, "surrogate": null, "batch_size": 5, "date_order": null, "max_change": 0.25, "time_limit": 14400.0, "warm_start": true, "auto_warmup": false, "extra_weeks": null, "min_service": null, "for_frontier": false, "replications": 3, "service_floors": {}, "max_stock_value": null, "choose_lot_rules": false, "max_replications": 10000, "fresh_replications": 4, "most_fresh_replications": 0}', '2026-12-29 15:18:19.238774+00');
INSERT INTO public.snapshots VALUES
	('13534b8fb9343152cfc45de1350fc2bf4e57581b1ec1ecff5136f9f135b756d4', '{007,STEEL,BOX}', '{"bom": [{"parent": "007", "quantity": 1.5, "component": "STEEL", "base_quantity": 1.0}, {"parent": "007", "quantity": 1.0, "component": "BOX", "base_quantity": 1.0}, {"parent": "007", "quantity": 0.1, "component": "GLUE", "base_quantity": 1.0}], "items": [{"item": "007", "unit": "pcs", "scrap": 0.0, "source": "make", "max_lot": null, "min_lot": null, "on_hand": 0.0, "lot_rule": "fixed", "lot_size": 200.0, "lead_time": 1, "unit_cost": null, "item_class": null, "order_cost": null, "description": "", "supply_time": null, "holding_cost": 1.0, "lot_multiple": null, "safety_stock": 5.0, "supply_fitted": false, "tardiness_cost": 19.0}, {"item": "STEEL", "unit": "kg", "scrap": 0.0, "source": "buy", "max_lot": null, "min_lot": null, "on_hand": 0.0, "lot_rule": "fixed", "lot_size": 500.5, "lead_time": 4, "unit_cost": null, "item_class": null, "order_cost": 20.0, "description": "", "supply_time": {"low": 2.0, "high": 5.0, "kind": "uniform"}, "holding_cost": 0.1, "lot_multiple": null, "safety_stock": 100.0, "supply_fitted": false, "tardiness_cost": null}, {"item": "BOX", "unit": "pcs", "scrap": 0.0, "source": "buy", "max_lot": null, "min_lot": null, "on_hand": 0.0, "lot_rule": "lot_for_lot", "lot_size": null, "lead_time": 2, "unit_cost": null, "item_class": null, "order_cost": null, "description": "", "supply_time": null, "holding_cost": 0.1, "lot_multiple": null, "safety_stock": 0.0, "supply_fitted": false, "tardiness_cost": null}, {"item": "GLUE", "unit": "pcs", "scrap": 0.0, "source": "bulk", "max_lot": null, "min_lot": null, "on_hand": 0.0, "lot_rule": "lot_for_lot", "lot_size": null, "lead_time": 0, "unit_cost": null, "item_class": null, "order_cost": null, "description": "", "supply_time": null, "holding_cost": null, "lot_multiple": null, "safety_stock": 0.0, "supply_fitted": false, "tardiness_cost": null}], "demand": [{"item": "007", "fitted": false, "season": null, "daily_demand": 10.0, "forecast_bias": 0.0, "forecast_error": null, "order_quantity": {"kind": "empirical", "points": [2.0, 8.0], "weights": [3.0, 1.0]}, "customer_lead_time": {"kind": "constant", "mean": 3.0}}], "limits": [], "ranges": [], "routings": [{"item": "007", "step": 10, "run_time": {"kind": "constant", "mean": 20.0}, "batch_max": null, "batch_min": null, "move_time": null, "setup_time": {"kind": "gamma", "mean": 60.0, "variance": 900.0}, "visit_share": 1.0, "work_center": "PRESS", "batch_family": null, "run_quantity": 1.0, "setup_family": null}], "settings": {"horizon": 70, "profile": "standard", "currency": null, "time_zone": null, "demand_fence": 0, "holding_rate": 0.25, "forecast_error": null, "service_target": 0.95, "forecast_period": 7, "rescheduling_horizon": 0}, "calendars": [], "forecasts": [], "importance": [], "changeovers": [], "open_orders": [], "opening_lots": [], "weekly_costs": [], "work_centers": [{"calendar": null, "dispatch": "fifo", "machines": 2, "cost_rate": 30.0, "repair_time": null, "work_center": "PRESS", "time_between_failures": null}], "weekly_demand": [], "lot_priorities": [], "planned_maintenance": []}'),
	('3d9c6bb0b0d07313f81451f6b4e35a25c2a50ae6f2f33e6228dbe0740713b422', '{007,=1+1}', '{"bom": [], "items": [{"item": "007", "unit": "pcs", "scrap": 0.0, "source": "make", "max_lot": null, "min_lot": null, "on_hand": 0.0, "lot_rule": "fixed", "lot_size": 2.0, "lead_time": 0, "unit_cost": null, "item_class": null, "order_cost": null, "description": "<script>alert(1)</script>", "supply_time": null, "holding_cost": null, "lot_multiple": null, "safety_stock": 0.0, "supply_fitted": false, "tardiness_cost": null}, {"item": "=1+1", "unit": "pcs", "scrap": 0.0, "source": "make", "max_lot": null, "min_lot": null, "on_hand": 0.0, "lot_rule": "fixed", "lot_size": 1.0, "lead_time": 0, "unit_cost": null, "item_class": null, "order_cost": null, "description": "", "supply_time": null, "holding_cost": null, "lot_multiple": null, "safety_stock": 0.0, "supply_fitted": false, "tardiness_cost": null}], "demand": [], "limits": [], "ranges": [], "routings": [{"item": "007", "step": 1, "run_time": {"kind": "gamma", "mean": 400.0, "variance": 14400.0}, "batch_max": null, "batch_min": null, "move_time": null, "setup_time": {"kind": "constant", "mean": 0.0}, "visit_share": 1.0, "work_center": "<b>OVEN", "batch_family": null, "run_quantity": 1.0, "setup_family": null}, {"item": "=1+1", "step": 1, "run_time": {"kind": "constant", "mean": 500.0}, "batch_max": null, "batch_min": null, "move_time": null, "setup_time": {"kind": "constant", "mean": 0.0}, "visit_share": 1.0, "work_center": "<b>OVEN", "batch_family": null, "run_quantity": 1.0, "setup_family": null}], "settings": {"horizon": 70, "profile": "standard", "currency": null, "time_zone": null, "demand_fence": 0, "holding_rate": 0.25, "forecast_error": null, "service_target": 0.95, "forecast_period": 7, "rescheduling_horizon": 0}, "calendars": [], "forecasts": [], "importance": [], "changeovers": [], "open_orders": [], "opening_lots": [], "weekly_costs": [{"item": "007", "price": 180.0, "wip_cost": 35.0, "backlog_cost": 50.0, "inventory_cost": 15.0}, {"item": "=1+1", "price": 180.0, "wip_cost": 35.0, "backlog_cost": 50.0, "inventory_cost": 15.0}], "work_centers": [{"calendar": null, "dispatch": "fifo", "machines": 1, "cost_rate": 0.0, "repair_time": null, "work_center": "<b>OVEN", "time_between_failures": null}], "weekly_demand": [{"item": "007", "week": 1, "quantity": 6.0}, {"item": "007", "week": 2, "quantity": 8.0}, {"item": "007", "week": 3, "quantity": 24.0}, {"item": "007", "week": 4, "quantity": 6.0}, {"item": "=1+1", "week": 2, "quantity": 3.0}, {"item": "=1+1", "week": 3, "quantity": 6.0}], "lot_priorities": [], "planned_maintenance": []}');
INSERT INTO public.weekly_costs VALUES
	(2, '007', 35, 15, 50, 180, 1),
	(2, '=1+1', 35, 15, 50, 180, 2);
INSERT INTO public.weekly_demand VALUES
	(2, '007', 1, 6, 1),
	(2, '007', 2, 8, 2),
	(2, '007', 3, 24, 3),
	(2, '007', 4, 6, 4),
	(2, '=1+1', 2, 3, 5),
	(2, '=1+1', 3, 6, 6);
INSERT INTO public.work_center_results VALUES
	(1, 'current', 'PRESS', 0.06719981696870592, 0.001227594373954667, 0.04749999940395355, 0),
	(1, 'winner', 'PRESS', 0.07686100668377346, 0.008284617132610745, 0.38750000298023224, 0);
INSERT INTO public.work_centers VALUES
	(1, 'PRESS', 2, 30, 1, NULL, NULL, NULL, 'fifo'),
	(2, '<b>OVEN', 1, 0, 2, NULL, NULL, NULL, 'fifo');
SELECT pg_catalog.setval('public.analyses_analysis_id_seq', 1, false);
SELECT pg_catalog.setval('public.backtests_backtest_id_seq', 1, false);
SELECT pg_catalog.setval('public.bom_position_seq', 3, true);
SELECT pg_catalog.setval('public.calendars_position_seq', 1, false);
SELECT pg_catalog.setval('public.changeovers_position_seq', 1, false);
SELECT pg_catalog.setval('public.changes_change_id_seq', 2, true);
SELECT pg_catalog.setval('public.cost_rates_position_seq', 6, true);
SELECT pg_catalog.setval('public.decisions_decision_id_seq', 1, false);
SELECT pg_catalog.setval('public.demand_position_seq', 1, true);
SELECT pg_catalog.setval('public.distributions_position_seq', 9, true);
SELECT pg_catalog.setval('public.forecasts_position_seq', 1, false);
SELECT pg_catalog.setval('public.importance_position_seq', 1, false);
SELECT pg_catalog.setval('public.items_position_seq', 6, true);
SELECT pg_catalog.setval('public.limits_position_seq', 1, false);
SELECT pg_catalog.setval('public.lot_priorities_position_seq', 1, false);
SELECT pg_catalog.setval('public.open_orders_position_seq', 1, false);
SELECT pg_catalog.setval('public.opening_lots_position_seq', 1, false);
SELECT pg_catalog.setval('public.planned_maintenance_position_seq', 1, false);
SELECT pg_catalog.setval('public.plants_plant_id_seq', 2, true);
SELECT pg_catalog.setval('public.ranges_position_seq', 1, false);
SELECT pg_catalog.setval('public.receipts_position_seq', 1, false);
SELECT pg_catalog.setval('public.routings_position_seq', 3, true);
SELECT pg_catalog.setval('public.runs_run_id_seq', 3, true);
SELECT pg_catalog.setval('public.sales_position_seq', 1, false);
SELECT pg_catalog.setval('public.schedules_schedule_id_seq', 1, true);
SELECT pg_catalog.setval('public.tasks_task_id_seq', 1, false);
SELECT pg_catalog.setval('public.weekly_costs_position_seq', 2, true);
SELECT pg_catalog.setval('public.weekly_demand_position_seq', 6, true);
SELECT pg_catalog.setval('public.work_centers_position_seq', 2, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.analyses
    ADD CONSTRAINT analyses_pkey PRIMARY KEY (analysis_id);
ALTER TABLE ONLY public.analysis_results
    ADD CONSTRAINT analysis_results_pkey PRIMARY KEY (analysis_id, "position");
ALTER TABLE ONLY public.backtest_items
    ADD CONSTRAINT backtest_items_pkey PRIMARY KEY (backtest_id, "position");
ALTER TABLE ONLY public.backtest_measures
    ADD CONSTRAINT backtest_measures_pkey PRIMARY KEY (backtest_id, "position");
ALTER TABLE ONLY public.backtests
    ADD CONSTRAINT backtests_pkey PRIMARY KEY (backtest_id);
ALTER TABLE ONLY public.bom
    ADD CONSTRAINT bom_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.calendars
    ADD CONSTRAINT calendars_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.candidates
    ADD CONSTRAINT candidates_pkey PRIMARY KEY (run_id, candidate);
ALTER TABLE ONLY public.changeovers
    ADD CONSTRAINT changeovers_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (change_id);
ALTER TABLE ONLY public.clearing_functions
    ADD CONSTRAINT clearing_functions_pkey PRIMARY KEY (run_id, work_center);
ALTER TABLE ONLY public.comparisons
    ADD CONSTRAINT comparisons_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY public.cost_rates
    ADD CONSTRAINT cost_rates_pkey PRIMARY KEY (plant_id, item);
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_pkey PRIMARY KEY (decision_id);
ALTER TABLE ONLY public.demand
    ADD CONSTRAINT demand_pkey PRIMARY KEY (plant_id, item);
ALTER TABLE ONLY public.distributions
    ADD CONSTRAINT distributions_pkey PRIMARY KEY (plant_id, distribution_id);
ALTER TABLE ONLY public.edits
    ADD CONSTRAINT edits_pkey PRIMARY KEY (plant_id, table_name, key, field);
ALTER TABLE ONLY public.effects
    ADD CONSTRAINT effects_pkey PRIMARY KEY (run_id, item);
ALTER TABLE ONLY public.erp_links
    ADD CONSTRAINT erp_links_pkey PRIMARY KEY (plant_id, item);
ALTER TABLE ONLY public.exported_files
    ADD CONSTRAINT exported_files_pkey PRIMARY KEY (digest, run_id);
ALTER TABLE ONLY public.forecasts
    ADD CONSTRAINT forecasts_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.fresh_replications
    ADD CONSTRAINT fresh_replications_pkey PRIMARY KEY (run_id, policy, replication);
ALTER TABLE ONLY public.importance
    ADD CONSTRAINT importance_pkey PRIMARY KEY (plant_id, item);
ALTER TABLE ONLY public.item_results
    ADD CONSTRAINT item_results_pkey PRIMARY KEY (run_id, policy, item);
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_pkey PRIMARY KEY (plant_id, item);
ALTER TABLE ONLY public.limits
    ADD CONSTRAINT limits_pkey PRIMARY KEY (plant_id, item, parameter);
ALTER TABLE ONLY public.lot_priorities
    ADD CONSTRAINT lot_priorities_pkey PRIMARY KEY (plant_id, item, priority);
ALTER TABLE ONLY public.nights
    ADD CONSTRAINT nights_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY public.nights
    ADD CONSTRAINT nights_schedule_id_due_at_key UNIQUE (schedule_id, due_at);
ALTER TABLE ONLY public.open_orders
    ADD CONSTRAINT open_orders_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.opening_lots
    ADD CONSTRAINT opening_lots_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.planned_maintenance
    ADD CONSTRAINT planned_maintenance_pkey PRIMARY KEY (plant_id, work_center, task);
ALTER TABLE ONLY public.plants
    ADD CONSTRAINT plants_name_key UNIQUE (name);
ALTER TABLE ONLY public.plants
    ADD CONSTRAINT plants_pkey PRIMARY KEY (plant_id);
ALTER TABLE ONLY public.ranges
    ADD CONSTRAINT ranges_pkey PRIMARY KEY (plant_id, item, parameter);
ALTER TABLE ONLY public.receipts
    ADD CONSTRAINT receipts_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.recommendations
    ADD CONSTRAINT recommendations_pkey PRIMARY KEY (run_id, item, parameter);
ALTER TABLE ONLY public.release_intervals
    ADD CONSTRAINT release_intervals_pkey PRIMARY KEY (run_id, plan);
ALTER TABLE ONLY public.release_plans
    ADD CONSTRAINT release_plans_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY public.release_products
    ADD CONSTRAINT release_products_pkey PRIMARY KEY (run_id, item);
ALTER TABLE ONLY public.release_scores
    ADD CONSTRAINT release_scores_pkey PRIMARY KEY (run_id, plan, replication);
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_pkey PRIMARY KEY (run_id, item, period);
ALTER TABLE ONLY public.replications
    ADD CONSTRAINT replications_pkey PRIMARY KEY (run_id, candidate, replication);
ALTER TABLE ONLY public.requirements
    ADD CONSTRAINT requirements_pkey PRIMARY KEY (run_id, kind, subject);
ALTER TABLE ONLY public.routings
    ADD CONSTRAINT routings_pkey PRIMARY KEY (plant_id, item, step);
ALTER TABLE ONLY public.run_parameters
    ADD CONSTRAINT run_parameters_pkey PRIMARY KEY (run_id, item);
ALTER TABLE ONLY public.run_totals
    ADD CONSTRAINT run_totals_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY public.sales
    ADD CONSTRAINT sales_pkey PRIMARY KEY (plant_id, "position");
ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT schedules_pkey PRIMARY KEY (schedule_id);
ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT schedules_plant_id_cron_time_zone_key UNIQUE (plant_id, cron, time_zone);
ALTER TABLE ONLY public.services
    ADD CONSTRAINT services_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_pkey PRIMARY KEY (snapshot);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (task_id);
ALTER TABLE ONLY public.trials
    ADD CONSTRAINT trials_pkey PRIMARY KEY (run_id, trial);
ALTER TABLE ONLY public.weekly_costs
    ADD CONSTRAINT weekly_costs_pkey PRIMARY KEY (plant_id, item);
ALTER TABLE ONLY public.weekly_demand
    ADD CONSTRAINT weekly_demand_pkey PRIMARY KEY (plant_id, item, week);
ALTER TABLE ONLY public.work_center_results
    ADD CONSTRAINT work_center_results_pkey PRIMARY KEY (run_id, policy, work_center);
ALTER TABLE ONLY public.work_centers
    ADD CONSTRAINT work_centers_pkey PRIMARY KEY (plant_id, work_center);
CREATE INDEX analyses_plant_id_idx ON public.analyses USING btree (plant_id);
CREATE INDEX backtests_plant_id_idx ON public.backtests USING btree (plant_id);
CREATE INDEX bom_plant_id_component_idx ON public.bom USING btree (plant_id, component);
CREATE INDEX bom_plant_id_parent_idx ON public.bom USING btree (plant_id, parent);
CREATE INDEX candidates_ended_idx ON public.candidates USING btree (run_id, candidate) INCLUDE (mean_cost, replications, stopped_early) WHERE (replications > 0);
CREATE UNIQUE INDEX changeovers_families_key ON public.changeovers USING btree (plant_id, work_center, to_family, COALESCE(from_family, ''::text));
CREATE INDEX changes_plant_change_id_idx ON public.changes USING btree (plant, change_id);
CREATE INDEX decisions_run_id_item_parameter_idx ON public.decisions USING btree (run_id, item, parameter);
CREATE INDEX demand_plant_id_customer_lead_time_id_idx ON public.demand USING btree (plant_id, customer_lead_time_id);
CREATE INDEX demand_plant_id_order_quantity_id_idx ON public.demand USING btree (plant_id, order_quantity_id);
CREATE INDEX forecasts_plant_id_item_idx ON public.forecasts USING btree (plant_id, item);
CREATE INDEX items_plant_id_supply_time_id_idx ON public.items USING btree (plant_id, supply_time_id);
CREATE INDEX open_orders_plant_id_item_idx ON public.open_orders USING btree (plant_id, item);
CREATE INDEX opening_lots_plant_id_item_idx ON public.opening_lots USING btree (plant_id, item);
CREATE INDEX planned_maintenance_plant_id_duration_id_idx ON public.planned_maintenance USING btree (plant_id, duration_id);
CREATE INDEX receipts_plant_id_item_idx ON public.receipts USING btree (plant_id, item);
CREATE INDEX recommendations_signed_idx ON public.recommendations USING btree (item) WHERE (status <> 'proposed'::text);
CREATE INDEX routings_plant_id_move_time_id_idx ON public.routings USING btree (plant_id, move_time_id);
CREATE INDEX routings_plant_id_run_time_id_idx ON public.routings USING btree (plant_id, run_time_id);
CREATE INDEX routings_plant_id_setup_time_id_idx ON public.routings USING btree (plant_id, setup_time_id);
CREATE INDEX routings_plant_id_work_center_idx ON public.routings USING btree (plant_id, work_center);
CREATE INDEX run_parameters_item_idx ON public.run_parameters USING btree (item);
CREATE INDEX runs_plant_id_idx ON public.runs USING btree (plant_id);
CREATE INDEX runs_under_way_idx ON public.runs USING btree (run_id) WHERE (finished_at IS NULL);
CREATE INDEX sales_plant_id_item_idx ON public.sales USING btree (plant_id, item);
CREATE INDEX work_centers_plant_id_repair_time_id_idx ON public.work_centers USING btree (plant_id, repair_time_id);
CREATE INDEX work_centers_plant_id_time_between_failures_id_idx ON public.work_centers USING btree (plant_id, time_between_failures_id);
CREATE TRIGGER check_batch_family AFTER INSERT OR UPDATE OF batch_family ON public.routings FOR EACH ROW WHEN (((NOT public.is_code(new.batch_family)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('batch_family', 'is_code');
CREATE CONSTRAINT TRIGGER check_bom AFTER INSERT OR UPDATE OF plant_id, parent, component ON public.bom DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_bom();
CREATE TRIGGER check_calendar AFTER INSERT OR UPDATE OF calendar ON public.calendars FOR EACH ROW WHEN (((NOT public.is_code(new.calendar)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('calendar', 'is_code');
CREATE CONSTRAINT TRIGGER check_calendars AFTER DELETE OR UPDATE OF calendar ON public.calendars DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_calendars();
CREATE CONSTRAINT TRIGGER check_calendars AFTER INSERT OR UPDATE OF calendar ON public.work_centers DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_calendars();
CREATE CONSTRAINT TRIGGER check_distributions AFTER INSERT OR UPDATE OF order_quantity_id ON public.demand DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_distributions('order_quantity_id');
CREATE CONSTRAINT TRIGGER check_distributions AFTER INSERT OR UPDATE ON public.distributions DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_distributions('distribution_id');
CREATE CONSTRAINT TRIGGER check_distributions AFTER INSERT OR UPDATE ON public.work_centers DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_distributions('time_between_failures_id', 'repair_time_id');
CREATE TRIGGER check_due_date AFTER INSERT OR UPDATE OF due_date ON public.open_orders FOR EACH ROW WHEN (((NOT public.is_date(new.due_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('due_date', 'is_date');
CREATE TRIGGER check_due_date AFTER INSERT OR UPDATE OF due_date ON public.sales FOR EACH ROW WHEN (((NOT public.is_date(new.due_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('due_date', 'is_date');
CREATE TRIGGER check_end_date AFTER INSERT OR UPDATE OF end_date ON public.forecasts FOR EACH ROW WHEN (((NOT public.is_date(new.end_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('end_date', 'is_date');
CREATE CONSTRAINT TRIGGER check_families AFTER INSERT OR UPDATE OF plant_id, work_center, from_family, to_family ON public.changeovers DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_families();
CREATE CONSTRAINT TRIGGER check_families AFTER INSERT OR DELETE OR UPDATE OF plant_id, work_center, setup_family, batch_family, batch_min, batch_max ON public.routings DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_families();
CREATE TRIGGER check_item AFTER INSERT OR UPDATE OF item ON public.items FOR EACH ROW WHEN (((NOT public.is_code(new.item)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('item', 'is_code');
CREATE CONSTRAINT TRIGGER check_lots AFTER INSERT OR UPDATE OF unit, lot_rule, lot_size, min_lot, max_lot, lot_multiple ON public.items DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_lots();
CREATE CONSTRAINT TRIGGER check_made AFTER INSERT OR UPDATE OF source ON public.items DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_made();
CREATE CONSTRAINT TRIGGER check_made AFTER INSERT OR UPDATE OF plant_id, item, step ON public.opening_lots DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_made();
CREATE CONSTRAINT TRIGGER check_made AFTER DELETE OR UPDATE OF plant_id, item, step ON public.routings DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_made();
CREATE CONSTRAINT TRIGGER check_made AFTER INSERT OR UPDATE OF plant_id, item ON public.weekly_demand DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_made();
CREATE CONSTRAINT TRIGGER check_maintenance AFTER UPDATE ON public.distributions DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_maintenance();
CREATE CONSTRAINT TRIGGER check_maintenance AFTER INSERT OR UPDATE ON public.planned_maintenance DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_maintenance();
CREATE TRIGGER check_order_date AFTER INSERT OR UPDATE OF order_date ON public.receipts FOR EACH ROW WHEN (((NOT public.is_date(new.order_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('order_date', 'is_date');
CREATE TRIGGER check_order_date AFTER INSERT OR UPDATE OF order_date ON public.sales FOR EACH ROW WHEN (((NOT public.is_date(new.order_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('order_date', 'is_date');
CREATE CONSTRAINT TRIGGER check_priorities AFTER INSERT OR UPDATE ON public.lot_priorities DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_priorities();
CREATE TRIGGER check_receipt_date AFTER INSERT OR UPDATE OF receipt_date ON public.receipts FOR EACH ROW WHEN (((NOT public.is_date(new.receipt_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('receipt_date', 'is_date');
CREATE TRIGGER check_setup_family AFTER INSERT OR UPDATE OF setup_family ON public.routings FOR EACH ROW WHEN (((NOT public.is_code(new.setup_family)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('setup_family', 'is_code');
CREATE TRIGGER check_ship_date AFTER INSERT OR UPDATE OF ship_date ON public.sales FOR EACH ROW WHEN (((NOT public.is_date(new.ship_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('ship_date', 'is_date');
CREATE TRIGGER check_start_date AFTER INSERT OR UPDATE OF start_date ON public.forecasts FOR EACH ROW WHEN (((NOT public.is_date(new.start_date)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('start_date', 'is_date');
CREATE CONSTRAINT TRIGGER check_steps AFTER UPDATE OF unit, lot_rule ON public.items DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_steps();
CREATE CONSTRAINT TRIGGER check_steps AFTER INSERT OR UPDATE ON public.limits DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_steps();
CREATE CONSTRAINT TRIGGER check_steps AFTER INSERT OR UPDATE ON public.ranges DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_steps();
CREATE TRIGGER check_task AFTER INSERT OR UPDATE OF task ON public.planned_maintenance FOR EACH ROW WHEN (((NOT public.is_code(new.task)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('task', 'is_code');
CREATE CONSTRAINT TRIGGER check_time_zone AFTER INSERT OR UPDATE OF time_zone ON public.plants DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.check_time_zone();
CREATE TRIGGER check_unit AFTER INSERT OR UPDATE OF unit ON public.items FOR EACH ROW WHEN (((NOT public.is_code(new.unit)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('unit', 'is_code');
CREATE TRIGGER check_work_center AFTER INSERT OR UPDATE OF work_center ON public.work_centers FOR EACH ROW WHEN (((NOT public.is_code(new.work_center)) AND (public.made_with() = 'sql'::text))) EXECUTE FUNCTION public.refuse_cell('work_center', 'is_code');
CREATE TRIGGER keep_parameters AFTER INSERT OR UPDATE OF status, snapshot ON public.runs FOR EACH ROW WHEN (((new.status = 'finished'::text) AND (new.kind = 'tuning'::text))) EXECUTE FUNCTION public.keep_parameters();
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.bom FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('parent', 'component');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.calendars FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('calendar', 'day');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.changeovers FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('work_center', 'to_family', 'from_family');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.cost_rates FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.demand FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.distributions FOR EACH ROW WHEN ((public.made_with() = 'sql'::text)) EXECUTE FUNCTION public.log_distribution();
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.forecasts FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'start_date');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.importance FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.items FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.limits FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'parameter');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.lot_priorities FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'priority');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.open_orders FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'kind', 'due_date');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.opening_lots FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'step');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.planned_maintenance FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('work_center', 'task');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.plants FOR EACH ROW EXECUTE FUNCTION public.log_plant();
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.ranges FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'parameter');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.receipts FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'order_date');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.routings FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'step');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.sales FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'order_date');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.weekly_costs FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.weekly_demand FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('item', 'week');
CREATE TRIGGER log AFTER INSERT OR DELETE OR UPDATE ON public.work_centers FOR EACH ROW WHEN ((NOT public.in_bulk())) EXECUTE FUNCTION public.log_master_data('work_center');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.bom FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('parent', 'component');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.calendars FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('calendar', 'day');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.changeovers FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('work_center', 'to_family', 'from_family');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.cost_rates FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.demand FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.forecasts FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'start_date');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.importance FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.items FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.limits FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'parameter');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.lot_priorities FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'priority');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.open_orders FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'kind', 'due_date');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.opening_lots FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'step');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.planned_maintenance FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('work_center', 'task');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.ranges FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'parameter');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.receipts FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'order_date');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.routings FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'step');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.sales FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'order_date');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.weekly_costs FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.weekly_demand FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('item', 'week');
CREATE TRIGGER log_truncate BEFORE TRUNCATE ON public.work_centers FOR EACH STATEMENT EXECUTE FUNCTION public.log_master_data('work_center');
CREATE TRIGGER make_stated BEFORE UPDATE ON public.demand FOR EACH ROW WHEN ((old.fitted AND (public.made_with() = 'sql'::text) AND ((((old.daily_demand IS DISTINCT FROM new.daily_demand) OR (old.order_quantity_id IS DISTINCT FROM new.order_quantity_id)) OR (old.customer_lead_time_id IS DISTINCT FROM new.customer_lead_time_id)) OR (old.season IS DISTINCT FROM new.season)))) EXECUTE FUNCTION public.make_stated('fitted');
CREATE TRIGGER make_stated BEFORE UPDATE ON public.items FOR EACH ROW WHEN ((old.supply_fitted AND (public.made_with() = 'sql'::text) AND (old.supply_time_id IS DISTINCT FROM new.supply_time_id))) EXECUTE FUNCTION public.make_stated('supply_fitted');
CREATE TRIGGER mark AFTER UPDATE OF first_replication, replications ON public.candidates FOR EACH ROW EXECUTE FUNCTION public.mark_replications();
CREATE TRIGGER mark BEFORE INSERT OR UPDATE OF run_id, candidate, replication ON public.replications FOR EACH ROW EXECUTE FUNCTION public.mark_replication();
CREATE TRIGGER total_delete AFTER DELETE ON public.candidates REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.total_candidates();
CREATE TRIGGER total_insert AFTER INSERT ON public.candidates REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.total_candidates();
CREATE TRIGGER total_truncate AFTER TRUNCATE ON public.candidates FOR EACH STATEMENT EXECUTE FUNCTION public.total_candidates();
CREATE TRIGGER total_update AFTER UPDATE ON public.candidates REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.total_candidates();
ALTER TABLE ONLY public.analyses
    ADD CONSTRAINT analyses_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.analysis_results
    ADD CONSTRAINT analysis_results_analysis_id_fkey FOREIGN KEY (analysis_id) REFERENCES public.analyses(analysis_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.backtest_items
    ADD CONSTRAINT backtest_items_backtest_id_fkey FOREIGN KEY (backtest_id) REFERENCES public.backtests(backtest_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.backtest_measures
    ADD CONSTRAINT backtest_measures_backtest_id_fkey FOREIGN KEY (backtest_id) REFERENCES public.backtests(backtest_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.backtests
    ADD CONSTRAINT backtests_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.bom
    ADD CONSTRAINT bom_plant_id_component_fkey FOREIGN KEY (plant_id, component) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.bom
    ADD CONSTRAINT bom_plant_id_parent_fkey FOREIGN KEY (plant_id, parent) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.calendars
    ADD CONSTRAINT calendars_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.candidates
    ADD CONSTRAINT candidates_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.changeovers
    ADD CONSTRAINT changeovers_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.changeovers
    ADD CONSTRAINT changeovers_plant_id_work_center_fkey FOREIGN KEY (plant_id, work_center) REFERENCES public.work_centers(plant_id, work_center) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.clearing_functions
    ADD CONSTRAINT clearing_functions_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.comparisons
    ADD CONSTRAINT comparisons_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.comparisons
    ADD CONSTRAINT comparisons_run_id_winner_fkey FOREIGN KEY (run_id, winner) REFERENCES public.candidates(run_id, candidate);
ALTER TABLE ONLY public.cost_rates
    ADD CONSTRAINT cost_rates_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.cost_rates
    ADD CONSTRAINT cost_rates_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_run_id_item_parameter_fkey FOREIGN KEY (run_id, item, parameter) REFERENCES public.recommendations(run_id, item, parameter) ON DELETE CASCADE;
ALTER TABLE ONLY public.demand
    ADD CONSTRAINT demand_plant_id_customer_lead_time_id_fkey FOREIGN KEY (plant_id, customer_lead_time_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.demand
    ADD CONSTRAINT demand_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.demand
    ADD CONSTRAINT demand_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.demand
    ADD CONSTRAINT demand_plant_id_order_quantity_id_fkey FOREIGN KEY (plant_id, order_quantity_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.distributions
    ADD CONSTRAINT distributions_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.edits
    ADD CONSTRAINT edits_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.effects
    ADD CONSTRAINT effects_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.erp_links
    ADD CONSTRAINT erp_links_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.exported_files
    ADD CONSTRAINT exported_files_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.forecasts
    ADD CONSTRAINT forecasts_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.forecasts
    ADD CONSTRAINT forecasts_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.fresh_replications
    ADD CONSTRAINT fresh_replications_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.importance
    ADD CONSTRAINT importance_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.importance
    ADD CONSTRAINT importance_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.item_results
    ADD CONSTRAINT item_results_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_plant_id_supply_time_id_fkey FOREIGN KEY (plant_id, supply_time_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.limits
    ADD CONSTRAINT limits_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.limits
    ADD CONSTRAINT limits_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.lot_priorities
    ADD CONSTRAINT lot_priorities_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.lot_priorities
    ADD CONSTRAINT lot_priorities_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.nights
    ADD CONSTRAINT nights_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.nights
    ADD CONSTRAINT nights_schedule_id_fkey FOREIGN KEY (schedule_id) REFERENCES public.schedules(schedule_id) ON DELETE SET NULL;
ALTER TABLE ONLY public.open_orders
    ADD CONSTRAINT open_orders_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.open_orders
    ADD CONSTRAINT open_orders_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.opening_lots
    ADD CONSTRAINT opening_lots_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.opening_lots
    ADD CONSTRAINT opening_lots_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.planned_maintenance
    ADD CONSTRAINT planned_maintenance_plant_id_duration_id_fkey FOREIGN KEY (plant_id, duration_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.planned_maintenance
    ADD CONSTRAINT planned_maintenance_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.planned_maintenance
    ADD CONSTRAINT planned_maintenance_plant_id_work_center_fkey FOREIGN KEY (plant_id, work_center) REFERENCES public.work_centers(plant_id, work_center) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.ranges
    ADD CONSTRAINT ranges_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.ranges
    ADD CONSTRAINT ranges_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.receipts
    ADD CONSTRAINT receipts_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.recommendations
    ADD CONSTRAINT recommendations_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.release_intervals
    ADD CONSTRAINT release_intervals_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.release_plans
    ADD CONSTRAINT release_plans_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.release_products
    ADD CONSTRAINT release_products_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.release_scores
    ADD CONSTRAINT release_scores_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_run_id_item_fkey FOREIGN KEY (run_id, item) REFERENCES public.release_products(run_id, item) ON DELETE CASCADE;
ALTER TABLE ONLY public.replications
    ADD CONSTRAINT replications_run_id_candidate_fkey FOREIGN KEY (run_id, candidate) REFERENCES public.candidates(run_id, candidate) ON DELETE CASCADE;
ALTER TABLE ONLY public.requirements
    ADD CONSTRAINT requirements_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.routings
    ADD CONSTRAINT routings_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.routings
    ADD CONSTRAINT routings_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.routings
    ADD CONSTRAINT routings_plant_id_move_time_id_fkey FOREIGN KEY (plant_id, move_time_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.routings
    ADD CONSTRAINT routings_plant_id_run_time_id_fkey FOREIGN KEY (plant_id, run_time_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.routings
    ADD CONSTRAINT routings_plant_id_setup_time_id_fkey FOREIGN KEY (plant_id, setup_time_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.routings
    ADD CONSTRAINT routings_plant_id_work_center_fkey FOREIGN KEY (plant_id, work_center) REFERENCES public.work_centers(plant_id, work_center) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.run_parameters
    ADD CONSTRAINT run_parameters_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.run_totals
    ADD CONSTRAINT run_totals_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_began_from_fkey FOREIGN KEY (began_from) REFERENCES public.runs(run_id) ON DELETE SET NULL;
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_snapshot_fkey FOREIGN KEY (snapshot) REFERENCES public.snapshots(snapshot);
ALTER TABLE ONLY public.sales
    ADD CONSTRAINT sales_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT schedules_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.trials
    ADD CONSTRAINT trials_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.weekly_costs
    ADD CONSTRAINT weekly_costs_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.weekly_costs
    ADD CONSTRAINT weekly_costs_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.weekly_demand
    ADD CONSTRAINT weekly_demand_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.weekly_demand
    ADD CONSTRAINT weekly_demand_plant_id_item_fkey FOREIGN KEY (plant_id, item) REFERENCES public.items(plant_id, item) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.work_center_results
    ADD CONSTRAINT work_center_results_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.work_centers
    ADD CONSTRAINT work_centers_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES public.plants(plant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.work_centers
    ADD CONSTRAINT work_centers_plant_id_repair_time_id_fkey FOREIGN KEY (plant_id, repair_time_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.work_centers
    ADD CONSTRAINT work_centers_plant_id_time_between_failures_id_fkey FOREIGN KEY (plant_id, time_between_failures_id) REFERENCES public.distributions(plant_id, distribution_id) DEFERRABLE INITIALLY DEFERRED;
