-- One job, or for zero the latest, without its points, trials and hooks.
SELECT
    id AS job, name, study, state, summary, error, notes AS 'json:notes', target,
    owner, created, started, finished, cancelled_by, version, seed,
    (SELECT round(total(bench_seconds), 6) FROM trial WHERE job_id = job.id) AS bench_seconds,
    CASE met_aim WHEN 1 THEN 'true' WHEN 0 THEN 'false' END AS 'json:met_aim',
    iif(:brief, NULL, result) AS 'json:result', settings AS 'json:settings',
    limits_ms AS 'json:limits_ms', agents AS 'json:agents', fileset AS 'json:fileset',
    folders AS 'json:folders',
    (SELECT count(*) FROM trial WHERE job_id = job.id) AS trial_count,
    (SELECT count(*) FROM hook_run WHERE job_id = job.id) AS hook_count
FROM job WHERE id = iif(:job = 0, (SELECT max(id) FROM job), :job)
