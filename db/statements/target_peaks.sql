-- What the latest peak jobs found on :target. The test of a job is as its index spells it.
SELECT
    job.id AS job, finished, url,
    coalesce(details ->> 'revision', settings ->> 'revision') AS revision,
    details -> 'factors' AS factors,
    json_remove(settings, '$.revision', '$.seed', '$.name', '$.start_rate') AS settings,
    json_extract(details, '$.result.peak.estimate', '$.result.peak.low', '$.result.peak.high',
        '$.result.confidence', '$.result.converged', '$.result.limited_by') AS 'json:figures'
FROM job INDEXED BY job_peak_by_target CROSS JOIN point ON job_id = job.id
WHERE job.target = :target AND study = 'peak' AND job.state = 'done' AND point.state = 'done'
ORDER BY job.id DESC LIMIT :limit
