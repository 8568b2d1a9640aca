-- Deleted rows keep their space until a vacuum. Only a table's owner may truncate it, but whoever drives a run has to.
-- The timeout is above deadlock_timeout, after which autovacuum gives way. A backup does not, and the space then stays.
CREATE OR REPLACE FUNCTION truncate_if_empty(name text) RETURNS void LANGUAGE plpgsql
SECURITY DEFINER SET search_path FROM CURRENT SET lock_timeout = '2s' AS $$
DECLARE
    is_empty boolean;
BEGIN
    IF name IN ('checkpoint_candidates', 'checkpoint_replications', 'tasks')
        AND has_table_privilege(session_user, name, 'DELETE')
        AND current_setting('transaction_isolation') = 'read committed'  -- or it would miss rows that came meanwhile
    THEN
        EXECUTE format('LOCK %I', name);
        EXECUTE format('SELECT NOT EXISTS (SELECT FROM %I)', name) INTO is_empty;
        IF is_empty THEN
            EXECUTE format('TRUNCATE %I', name);
        END IF;
    END IF;
EXCEPTION WHEN lock_not_available THEN
    NULL;
END $$;
