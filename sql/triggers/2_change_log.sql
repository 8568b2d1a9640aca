-- Logs each change of master data. The triggers run as their owner, so an editor needs no right to write the log.

-- It is true in an import, a copy or an edit of many items, which checks and logs for itself.
CREATE OR REPLACE FUNCTION in_bulk() RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT coalesce(current_setting('lotwise.bulk', true), '') = 'on'
$$;

CREATE OR REPLACE FUNCTION made_with() RETURNS text LANGUAGE sql STABLE AS $$
    SELECT coalesce(nullif(current_setting('lotwise.command', true), ''), 'sql')
$$;

CREATE OR REPLACE FUNCTION log_line(text, text, text[], text, text, jsonb, jsonb) RETURNS void LANGUAGE sql AS $$
    INSERT INTO changes (plant, table_name, key, action, field, old_value, new_value, changed_by, made_with)
    VALUES (
        $1, $2, $3, $4, $5, $6, $7,
        coalesce(nullif(current_setting('lotwise.user', true), ''), session_user), made_with()
    )
$$;

-- A row that was added or removed gets one line, and one that changed gets a line for each value.
CREATE OR REPLACE FUNCTION log_values(id int, kind text, row_key text[], before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    plant text := (SELECT name FROM plants WHERE plant_id = id);
    changed text;
BEGIN
    IF plant IS NULL THEN  -- the plant is being removed, which gets one line for all its rows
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

CREATE OR REPLACE FUNCTION log_row(kind text, key_columns text[], before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    stored jsonb := coalesce(after, before);
    id int := stored ->> 'plant_id';
    row_key text[] := ARRAY(SELECT coalesce(stored ->> name, '') FROM unnest(key_columns) name);
    old_key text[] := ARRAY(SELECT coalesce(before ->> name, '') FROM unnest(key_columns) name);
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
        IF after IS NULL OR (before IS NOT NULL AND old_key <> row_key) THEN
            INSERT INTO edits SELECT id, kind, old_key, '-' FROM plants WHERE plant_id = id ON CONFLICT DO NOTHING;
        END IF;
    END IF;
END $$;

CREATE OR REPLACE FUNCTION log_master_data() RETURNS trigger LANGUAGE plpgsql
SECURITY DEFINER SET search_path FROM CURRENT SET extra_float_digits = 1 AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        EXECUTE format('SELECT log_row($1, $2, to_jsonb(t), NULL) FROM %I t', TG_TABLE_NAME)
        USING TG_TABLE_NAME, TG_ARGV;
    ELSE
        PERFORM log_row(TG_TABLE_NAME, TG_ARGV, to_jsonb(OLD), to_jsonb(NEW));
    END IF;
    RETURN NULL;
END $$;

DO $$
DECLARE
    name text;
    key text;
BEGIN
    FOR name, key IN
        SELECT table_name, array_to_string(d.key, ', ') FROM declared d WHERE table_name <> 'plants'
        UNION VALUES ('cost_rates', 'item')
    LOOP
        EXECUTE format(
            'CREATE OR REPLACE TRIGGER log AFTER INSERT OR UPDATE OR DELETE ON %1$I
                 FOR EACH ROW WHEN (NOT in_bulk()) EXECUTE FUNCTION log_master_data(%2$s);
             CREATE OR REPLACE TRIGGER log_truncate BEFORE TRUNCATE ON %1$I EXECUTE FUNCTION log_master_data(%2$s)',
            name, key
        );
    END LOOP;
END $$;

-- A distribution is logged under each column that uses it. A fitted one that is edited in SQL becomes a stated one.
CREATE OR REPLACE FUNCTION log_distribution() RETURNS trigger LANGUAGE plpgsql
SECURITY DEFINER SET search_path FROM CURRENT SET extra_float_digits = 1 AS $$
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

CREATE OR REPLACE TRIGGER log AFTER INSERT OR UPDATE OR DELETE ON distributions
    FOR EACH ROW WHEN (made_with() = 'sql') EXECUTE FUNCTION log_distribution();

CREATE OR REPLACE FUNCTION make_stated() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RETURN jsonb_populate_record(NEW, jsonb_build_object(TG_ARGV[0], false));
END $$;

DO $$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format(
            'CREATE OR REPLACE TRIGGER make_stated BEFORE UPDATE ON %1$I FOR EACH ROW
                 WHEN (OLD.%2$I AND made_with() = ''sql'' AND (%3$s) IS DISTINCT FROM (%4$s))
                 EXECUTE FUNCTION make_stated(%2$L)',
            table_name, fit_flag, string_agg('OLD.' || column_name, ', '), string_agg('NEW.' || column_name, ', ')
        )
        FROM declared WHERE is_fitted GROUP BY table_name, fit_flag
    LOOP
        EXECUTE statement;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION log_plant() RETURNS trigger LANGUAGE plpgsql
SECURITY DEFINER SET search_path FROM CURRENT SET extra_float_digits = 1 AS $$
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

CREATE OR REPLACE TRIGGER log AFTER INSERT OR UPDATE OR DELETE ON plants FOR EACH ROW EXECUTE FUNCTION log_plant();
