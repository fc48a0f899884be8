-- The latest valid trials under :conditions, oldest first.
SELECT id, job, figures AS 'json:figures' FROM (
    SELECT trial.id, trial.job_id AS job, figures
    FROM trial JOIN point ON point.job_id = trial.job_id AND point.number = trial.point
    WHERE conditions = :conditions AND valid AND trial.id <= :last_id
    ORDER BY trial.id DESC LIMIT 200)
ORDER BY id
