-- Among the latest peaks at :url, the last that another job found under :conditions.
SELECT job_id AS job, details ->> '$.result.peak.low' AS low, details ->> '$.result.peak.high' AS high
FROM point
WHERE id IN (SELECT id FROM point WHERE url = :url AND peak > 0 ORDER BY id DESC LIMIT 200)
    AND conditions = :conditions AND job_id != :job
ORDER BY id DESC LIMIT 1
