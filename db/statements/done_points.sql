-- The latest points that were measured to their end at :url, and not taken from another job.
SELECT job_id AS job, settings AS 'json:settings', conditions, details AS 'json:point'
FROM point JOIN job ON job.id = job_id
WHERE url = :url AND point.state = 'done' AND details -> 'reused_from' IS NULL
ORDER BY point.id DESC LIMIT :limit
