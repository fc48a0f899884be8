-- The views that `nfspeak query` reads, and the indexes that keep a large history quick.
-- A view may gain columns, and never loses one. What stays in the schema uses no syntax newer than
-- SQLite 3.9, such as ->>, since an older reader would call the whole file malformed.

ALTER TABLE job ADD workload TEXT;
UPDATE job SET workload = coalesce(settings ->> '$."factors.workload.base"', settings ->> '$."workload.name"')
WHERE id NOT IN (SELECT job_id FROM point WHERE url LIKE 'command:%');
ALTER TABLE job ADD revision TEXT;
UPDATE job SET revision = coalesce(
    (SELECT details ->> 'revision' FROM point WHERE job_id = job.id ORDER BY number DESC LIMIT 1),
    settings ->> 'revision');
ALTER TABLE point ADD target TEXT;
UPDATE point SET target = details ->> 'target';

-- The first format kept these in the job alone.
UPDATE point SET details = json_set(
    details, '$.result', json(job.result), '$.summary', job.summary, '$.bench_seconds',
    (SELECT round(total(bench_seconds), 6) FROM trial WHERE job_id = job.id))
FROM job WHERE job.id = job_id AND job.result IS NOT NULL AND job.study IN ('load', 'curve', 'peak')
    AND details -> 'working' IS NULL AND details -> 'result' IS NULL;

-- The second format called the standard error of a surface's point its deviation.
UPDATE job SET result = json_set(result, '$.points', (
    SELECT json_group_array(iif(value -> 'deviation' IS NULL, json(value),
        json_remove(json_set(value, '$.standard_error', value -> 'deviation'), '$.deviation')))
    FROM json_each(result, '$.points')))
WHERE study = 'surface' AND json_array_length(result, '$.points') > 0;
UPDATE job SET result = json_remove(
    json_set(result, '$.best.standard_error', result -> '$.best.deviation'), '$.best.deviation')
WHERE study = 'surface' AND result -> '$.best.deviation' IS NOT NULL;
UPDATE job SET result = json_remove(
    json_set(result, '$.best_measured.standard_error', result -> '$.best_measured.deviation'),
    '$.best_measured.deviation')
WHERE study = 'surface' AND result -> '$.best_measured.deviation' IS NOT NULL;

-- Rows hold kilobytes of JSON, so whatever is scanned or summed comes from an index alone.
DROP INDEX job_by_target;
CREATE INDEX job_by_label ON job (id, owner, study, state, created, workload, target, name, revision);
DROP INDEX trial_by_point;
CREATE INDEX trial_by_point ON trial (job_id, point, number, bench_seconds, finished);
DROP INDEX point_by_url;
CREATE INDEX point_by_url ON point (url, id, job_id);
CREATE INDEX point_by_target ON point (target, id, job_id);
CREATE INDEX peak_by_url ON point (url) WHERE peak > 0;
CREATE INDEX peak_by_scheme ON point (substr(url, 1, instr(url, ':'))) WHERE peak > 0;

CREATE VIEW jobs AS SELECT
    id AS job, name, owner, study, state, target, revision, workload, created, started, finished,
    (SELECT count(*) FROM trial WHERE job_id = job.id) AS trials,
    (SELECT round(total(bench_seconds), 6) FROM trial WHERE job_id = job.id) AS bench_seconds,
    met_aim, version, seed, summary, error, notes, settings, result
FROM job;

CREATE VIEW points AS SELECT
    job_id AS job, point.number AS point, job.name, point.state, point.target, url,
    coalesce(json_extract(details, '$.revision'), json_extract(settings, '$.revision')) AS revision,
    coalesce(json_extract(details, '$.factors."workload.base"'), workload) AS workload,
    json_extract(details, '$.factors') AS factors,
    (SELECT max(finished) FROM trial WHERE job_id = job.id AND point = point.number) AS finished,
    (SELECT count(*) FROM trial WHERE job_id = job.id AND point = point.number) AS trials,
    json_extract(details, '$.bench_seconds') AS bench_seconds,
    peak,
    CASE WHEN point.state != 'abandoned' THEN json_extract(details, '$.result.peak.low') END AS low,
    CASE WHEN point.state != 'abandoned' THEN json_extract(details, '$.result.peak.high') END AS high,
    json_extract(details, '$.result.converged') AS converged,
    json_extract(details, '$.result.limited_by') AS limited_by,
    (SELECT json_group_object(response, mean) FROM (
        SELECT one.key AS response, avg(one.value) AS mean
        FROM json_each(details, '$.result.values') AS run, json_each(run.value) AS one
        WHERE point.state != 'abandoned' GROUP BY one.key)) AS responses,
    json_extract(details, '$.reused_from') AS reused_from,
    json_extract(details, '$.error') AS error
FROM point JOIN job ON job.id = job_id;

CREATE VIEW trials AS SELECT
    trial.job_id AS job, trial.point, trial.number AS trial, job.name, point.target,
    coalesce(json_extract(details, '$.revision'), json_extract(settings, '$.revision')) AS revision,
    coalesce(json_extract(details, '$.factors."workload.base"'), workload) AS workload,
    json_extract(details, '$.factors') AS factors,
    trial.finished, offered_rate,
    json_extract(figures, '$.depth') AS depth,
    json_extract(figures, '$.warmup_s') AS warmup_s,
    json_extract(figures, '$.duration_s') AS duration_s,
    trial.bench_seconds,
    json_extract(figures, '$.probe') AS probe,
    json_extract(figures, '$.full_length') AS full_length,
    valid,
    json_extract(figures, '$.invalid_reason') AS invalid_reason,
    json_extract(figures, '$.saturated') AS saturated,
    json_extract(figures, '$.saturated_by') AS saturated_by,
    achieved_rate,
    json_extract(figures, '$.mib_per_s') AS mib_per_s,
    json_extract(figures, '$.requests') AS requests,
    json_extract(figures, '$.errors') AS errors,
    json_extract(figures, '$.timeouts') AS timeouts,
    json_extract(figures, '$.unsent') AS unsent,
    json_extract(figures, '$.retransmits') AS retransmits,
    json_extract(figures, '$.latency_ms.mean') AS mean_ms,
    json_extract(figures, '$.latency_ms.stddev') AS stddev_ms,
    json_extract(figures, '$.latency_ms.p50') AS p50_ms,
    json_extract(figures, '$.latency_ms.p95') AS p95_ms,
    json_extract(figures, '$.latency_ms.p99') AS p99_ms,
    json_extract(figures, '$.latency_ms.p999') AS p999_ms,
    json_extract(figures, '$.latency_ms.max') AS max_ms,
    json_extract(figures, '$.wire_latency_ms.mean') AS wire_mean_ms,
    json_extract(figures, '$.agent_cpu_seconds') AS agent_cpu_seconds,
    figures
FROM trial JOIN job ON job.id = trial.job_id
    LEFT JOIN point ON point.job_id = trial.job_id AND point.number = trial.point;

CREATE VIEW peaks AS SELECT
    job_id AS job, point.number AS point, job.name, job.study, point.target, url,
    coalesce(json_extract(details, '$.revision'), json_extract(settings, '$.revision')) AS revision,
    coalesce(json_extract(details, '$.factors."workload.base"'), workload) AS workload,
    json_extract(details, '$.factors') AS factors,
    coalesce((SELECT max(finished) FROM trial WHERE job_id = job.id AND point = point.number),
             job.finished, job.created) AS finished,
    peak AS estimate,
    json_extract(details, '$.result.peak.low') AS low,
    json_extract(details, '$.result.peak.high') AS high,
    json_extract(details, '$.result.confidence') AS confidence,
    json_extract(details, '$.result.converged') AS converged,
    json_extract(details, '$.result.limited_by') AS limited_by,
    coalesce(json_extract(details, '$.factors.fileset'), json_extract(settings, '$.fileset')) AS fileset,
    limits_ms, conditions
FROM point JOIN job ON job.id = job_id
WHERE peak > 0 AND point.state = 'done' AND json_extract(details, '$.reused_from') IS NULL;

-- For a dashboard, which asks again and again.
CREATE INDEX job_running ON job (id) WHERE state = 'running';
CREATE INDEX job_peak_by_target ON job (target, id, study, state)
    WHERE study = 'peak' AND state = 'done';
