-- Adds a point, or brings it up to date. Its columns are copies of fields of :details.
INSERT INTO point (job_id, number, state, target, url, conditions, peak, details)
VALUES (:job, :details ->> 'point', :details ->> 'state', :details ->> 'target',
    :details ->> 'url', :details ->> 'conditions',
    iif(:details ->> 'state' = 'abandoned', NULL, :details ->> '$.result.peak.estimate'), :details)
ON CONFLICT DO UPDATE SET state = excluded.state, peak = excluded.peak, details = excluded.details
