-- A trial that is there already stays as it is.
INSERT INTO trial (job_id, number, point, finished, offered_rate, achieved_rate, valid,
    saturated, bench_seconds, figures, tally)
VALUES (:job, :trial, :point, :finished, :offered_rate, :achieved_rate, :valid,
    coalesce(:saturated, 0), :bench_seconds, :figures, :blob)
ON CONFLICT DO NOTHING
