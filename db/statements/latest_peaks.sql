-- The latest peaks at :url, and the latest at any address of its scheme.
WITH found AS NOT MATERIALIZED (
    SELECT point.id, job_id AS job, url, details -> 'factors' AS 'json:factors',
        settings AS 'json:settings', peak AS estimate
    FROM point JOIN job ON job.id = job_id WHERE peak > 0)
SELECT * FROM (SELECT * FROM found WHERE url = :url ORDER BY id DESC LIMIT 200)
UNION SELECT * FROM (
    SELECT * FROM found
    WHERE substr(url, 1, instr(:url, ':')) = substr(:url, 1, instr(:url, ':'))
    ORDER BY id DESC LIMIT 200)
ORDER BY id DESC
