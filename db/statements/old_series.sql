-- The next few series. Those that are to be pruned have a size. A killed job has no `finished`.
SELECT trial_id AS id, CAST(job_id AS TEXT) AS job,
    iif(state NOT IN ('queued', 'running') AND coalesce(job.finished, trial.finished) < :time,
        nullif(length(CAST(series AS BLOB)), length('[]')), NULL) AS size_bytes
FROM trial_series CROSS JOIN trial ON trial.id = trial_id CROSS JOIN job ON job.id = job_id
WHERE trial_id > :after ORDER BY trial_id LIMIT :limit
