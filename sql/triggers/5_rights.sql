-- A role belongs to the whole server, so each Lotwise database has its own. A name has 63 bytes at most.
CREATE OR REPLACE FUNCTION role_name(kind text) RETURNS text LANGUAGE sql STABLE AS $$
    SELECT 'lotwise_' || kind || CASE
        WHEN name = 'lotwise' THEN ''
        WHEN octet_length(name) <= least(47, 54 - length(kind)) THEN '_' || name
        ELSE '_' || left(encode(sha256(convert_to(name, 'UTF8')), 'hex'), 16)
    END
    FROM CAST(current_database() AS text) AS name
$$;

-- PostgreSQL lets only a table's owner analyse it, but whoever imports has to.
CREATE OR REPLACE FUNCTION analyse_table(relation regclass) RETURNS void LANGUAGE plpgsql
SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    IF has_table_privilege(session_user, relation, 'INSERT, UPDATE, DELETE') THEN
        EXECUTE format('ANALYZE %s', relation);
    END IF;
END $$;
