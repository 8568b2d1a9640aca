-- Creates Lotwise's four roles, and gives them their rights. Run it in Lotwise's database, as often as you like.
-- It takes a superuser, or the tables' owner. Without CREATEROLE, the owner grants to those roles that exist.
DO $$
DECLARE
    analyst text := role_name('analyst');
    approver text := role_name('approver');
    worker text := role_name('worker');
    admin text := role_name('admin');
    owner regrole := (SELECT relowner FROM pg_class WHERE oid = 'alembic_version'::regclass);
    home regnamespace := (SELECT relnamespace FROM pg_class WHERE oid = 'alembic_version'::regclass);
    owners oid[] := ARRAY[owner::oid, to_regrole(quote_ident(current_user))::oid];  -- a superuser may be upgrading
    role text;
    rights text;
    object text;
BEGIN
    FOREACH role IN ARRAY ARRAY[analyst, approver, worker, admin] LOOP
        CONTINUE WHEN to_regrole(quote_ident(role)) IS NOT NULL;
        BEGIN
            EXECUTE format('CREATE ROLE %I NOLOGIN', role);
        EXCEPTION WHEN insufficient_privilege OR duplicate_object OR unique_violation THEN
            RAISE NOTICE 'Did not create %: %', role, SQLERRM;
        END;
    END LOOP;

    -- A database that PostgreSQL 14 made lets everybody create objects in the schema public.
    IF has_schema_privilege('public', home, 'CREATE') THEN
        EXECUTE format('GRANT CREATE ON SCHEMA %1$s TO %2$s; REVOKE CREATE ON SCHEMA %1$s FROM PUBLIC', home, owner);
    END IF;
    -- These write with the owner's rights, and anybody could attach one to a temporary table. They fire all the same.
    FOR object IN SELECT oid::regprocedure FROM pg_proc
        WHERE pronamespace = home AND proowner = ANY (owners) AND prosecdef AND prorettype = 'trigger'::regtype
    LOOP
        EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', object);
    END LOOP;

    FOR role, rights, object IN
        WITH everybody (role) AS (VALUES (analyst), (approver), (worker), (admin)),
        readers (role) AS (VALUES (analyst), (approver), (admin)),
        relations AS (
            SELECT oid::regclass::text AS name, relnamespace FROM pg_class
            WHERE relowner = ANY (owners) AND relkind IN ('r', 'v', 'm') AND relname <> 'alembic_version'
        )
        SELECT * FROM everybody, (VALUES
            ('CONNECT', format('DATABASE %I', current_database())),
            ('USAGE', 'SCHEMA ' || home),
            ('SELECT', 'alembic_version')
        ) AS common
        UNION ALL SELECT readers.role, 'USAGE', 'SCHEMA analytics' FROM readers
        UNION ALL SELECT readers.role, 'SELECT', name FROM readers, relations
            WHERE relnamespace = 'analytics'::regnamespace
        UNION ALL SELECT admin, 'SELECT, INSERT, UPDATE, DELETE', name FROM relations WHERE relnamespace = home
        -- To answer, an approver reads the plant and its runs, and simulates them.
        UNION ALL SELECT approver, 'SELECT', name FROM relations WHERE relnamespace = home AND name NOT IN (
            'connections', 'pushed_lines', 'recipients', 'notifications', 'services', 'tasks'
        )
        UNION ALL VALUES
            (approver, 'SELECT (plant)', 'connections'),
            (approver, 'INSERT', 'change_groups'),
            (approver, 'INSERT, DELETE', 'effects'),
            (approver, 'INSERT, UPDATE, DELETE', 'trials'),
            (approver, 'EXECUTE', 'FUNCTION lock_plant, record_decisions, record_hold'),
            (admin, 'EXECUTE', 'FUNCTION lock_plant, record_decisions, record_hold'),
            (admin, 'TEMPORARY', format('DATABASE %I', current_database())),
            -- To simulate.
            (worker, 'SELECT', 'runs, snapshots, checkpoint_candidates'),
            (worker, 'SELECT, UPDATE (taken_at, worker, backend, tries, error, engine_version), DELETE', 'tasks'),
            (worker, 'INSERT', 'checkpoint_replications'),
            (worker, 'SELECT, INSERT, UPDATE, DELETE', 'services'),
            -- To queue a night. Locking a schedule's row takes the right to update one of its columns.
            (worker, 'SELECT (plant_id, name)', 'plants'),
            (worker, 'SELECT, UPDATE (schedule_id)', 'schedules'),
            (worker, 'INSERT (plant_id, method, options, assumptions, status, on_workers)', 'runs'),
            (worker, 'SELECT, INSERT', 'nights')
    LOOP
        CONTINUE WHEN to_regrole(quote_ident(role)) IS NULL;
        EXECUTE format('GRANT %s ON %s TO %I', rights, object, role);
    END LOOP;

    -- For views that the owner adds by hand.
    IF to_regrole(quote_ident(analyst)) IS NOT NULL THEN
        EXECUTE format(
            'ALTER DEFAULT PRIVILEGES FOR ROLE %s IN SCHEMA analytics GRANT SELECT ON TABLES TO %I', owner, analyst
        );
    END IF;
END $$;
