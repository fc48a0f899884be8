-- Each owner's testbed time in the last fortnight, hour by hour. Simulated time is free.
SELECT owner, unixepoch() - unixepoch(max(trial.finished)) AS age_s,
    total(bench_seconds) AS seconds
FROM job JOIN trial ON job.id = job_id
WHERE ticket IS NOT NULL
    AND NOT EXISTS (
        SELECT 1 FROM point
        WHERE point.job_id = job.id AND number = trial.point AND url LIKE 'sim:%')
    AND coalesce(job.finished, '9') > date('now', '-14 days')
GROUP BY owner, substr(trial.finished, 1, 13)
