-- The latest jobs that pass a job_filter. Only those that are listed have their rows read.
WITH address(prefix) AS (
    SELECT iif(instr(:target, '/'), :target || '?', 'nfs://' || :target || '/'))
SELECT
    id AS job, name, study, state, summary, error, target, owner, created, finished, workload,
    revision,
    (SELECT round(total(bench_seconds), 6) FROM trial WHERE job_id = job.id) AS bench_seconds,
    iif(study IN ('load', 'curve', 'peak'), result,
        json_remove(result, '$.points', '$.next_job', '$.checks')) AS 'json:result'
FROM job WHERE id IN (
    SELECT id FROM job INDEXED BY job_by_label
    WHERE id < :before
        AND (:owner IS NULL OR owner = :owner)
        AND (:study IS NULL OR study = :study)
        AND (:state IS NULL OR state = :state)
        AND (:name IS NULL OR name = :name)
        AND (:revision IS NULL OR revision = :revision)
        AND (:workload IS NULL OR workload = :workload COLLATE NOCASE
            OR instr(lower(',' || workload || ','), lower(',' || :workload || ',')))
        AND (:since IS NULL OR created >= :since)
        AND (:until IS NULL OR substr(created, 1, length(:until)) <= :until)
        AND (:target IS NULL OR target = :target OR id IN (
            SELECT job_id FROM point WHERE target = :target
            UNION ALL SELECT job_id FROM point WHERE url = :target
            UNION ALL SELECT job_id FROM point, address
                WHERE url > prefix AND url < prefix || char(0x10ffff)))
    ORDER BY id DESC LIMIT :limit)
ORDER BY id DESC
