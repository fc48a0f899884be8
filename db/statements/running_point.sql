-- One point with its job's facts and its latest trials, less what a dashboard does not show.
WITH latest AS (
    SELECT * FROM (
        SELECT number, finished, figures FROM trial
        WHERE job_id = :job AND point = :point ORDER BY number DESC LIMIT :limit)
    ORDER BY number)
SELECT
    job.id AS job, name, owner, study, started, limits_ms AS 'json:limits_ms',
    number AS point, details ->> 'target' AS target, details -> 'factors' AS 'json:factors',
    details ->> 'summary' AS summary,
    iif(details -> '$.result.course' IS NULL, NULL, details -> 'result') AS 'json:result',
    (SELECT max(finished) FROM latest) AS last_trial,
    (SELECT json_group_array(json_remove(figures, '$.ops', '$.output', '$.folder',
        '$.wire_latency_ms', '$.errors_by_status', '$.factors')) FROM latest) AS 'json:trials'
FROM job JOIN point ON job_id = job.id WHERE job.id = :job AND number = :point
