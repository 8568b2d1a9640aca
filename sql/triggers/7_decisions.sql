-- An approver may change no table of the trail, and answers through these functions alone.

-- It waits for imports, edits and other answers, and keeps them waiting until the transaction ends.
CREATE OR REPLACE FUNCTION lock_plant(id integer) RETURNS void LANGUAGE sql
SECURITY DEFINER SET search_path FROM CURRENT AS $$
    SELECT FROM plants WHERE plant_id = id FOR NO KEY UPDATE
$$;

-- Gives lines a new status, and adds that step to their trail. A line with an own_value gets it as its new_value, and
-- any other gets the run's value back. An approver can only answer, and only under the name of the login.
CREATE OR REPLACE FUNCTION record_decisions(lines json, new_status text, is_by_name boolean, author text)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    is_admin boolean := has_table_privilege(session_user, 'recommendations', 'UPDATE');
BEGIN
    IF NOT is_admin AND new_status NOT IN ('approved', 'rejected', 'stale', 'superseded') THEN
        RAISE insufficient_privilege USING MESSAGE = format('this login may not mark a change as %s', new_status);
    END IF;
    WITH moved AS (
        UPDATE recommendations AS line SET
            status = new_status,
            by_name = coalesce(is_by_name, line.by_name),
            exported_value = CASE WHEN is_admin THEN given.exported_value ELSE line.exported_value END,
            forced_at = CASE WHEN new_status IN ('exported', 'confirmed') THEN line.forced_at END,
            new_value = coalesce(given.own_value, line.proposed_value, line.new_value),
            new_rule = CASE
                WHEN given.own_value IS NOT NULL THEN given.own_rule
                WHEN line.proposed_value IS NOT NULL THEN line.proposed_rule
                ELSE line.new_rule
            END,
            proposed_value = CASE WHEN given.own_value IS NOT NULL THEN coalesce(line.proposed_value, line.new_value) END,
            proposed_rule = CASE
                WHEN given.own_value IS NULL THEN NULL
                WHEN line.proposed_value IS NULL THEN line.new_rule
                ELSE line.proposed_rule
            END
        FROM json_to_recordset(lines) AS given (
            run_id integer, item text, parameter text, note text, until date, exported_value float8, own_value float8,
            own_rule text
        )
        WHERE (line.run_id, line.item, line.parameter) = (given.run_id, given.item, given.parameter)
            AND (is_admin OR line.status <> 'confirmed')
        RETURNING given.*
    )
    INSERT INTO decisions (run_id, item, parameter, status, decided_by, note, own_value, until)
    SELECT run_id, item, parameter, new_status, CASE WHEN is_admin THEN author ELSE session_user END, note, own_value, until
    FROM moved;
END $$;

-- Ends or renews the hold of a line that has gone to the ERP. Its trail gets a further approval, and its status stays.
CREATE OR REPLACE FUNCTION record_hold(run integer, code text, name text, last_day date, remark text, author text)
RETURNS void LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
    INSERT INTO decisions (run_id, item, parameter, status, decided_by, note, own_value, until)
    SELECT run_id, item, parameter, 'approved',
        CASE WHEN has_table_privilege(session_user, 'recommendations', 'UPDATE') THEN author ELSE session_user END,
        remark, CASE WHEN proposed_value IS NOT NULL THEN new_value END, last_day
    FROM recommendations
    WHERE (run_id, item, parameter) = (run, code, name) AND status IN ('exported', 'confirmed')
$$;

REVOKE EXECUTE ON FUNCTION lock_plant, record_decisions, record_hold FROM PUBLIC;
