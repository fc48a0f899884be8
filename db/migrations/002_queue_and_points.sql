-- What a standing coordinator needs to queue jobs, and to take them up again after a crash.

-- Set for a job that was submitted to a coordinator. Its `process` is empty.
ALTER TABLE job ADD ticket TEXT;
ALTER TABLE job ADD demand TEXT;                         -- JSON: see coordinator/job/demand.h
ALTER TABLE job ADD folders TEXT NOT NULL DEFAULT '{}';  -- JSON: its folders that still exist
ALTER TABLE job ADD started TEXT;
ALTER TABLE job ADD cancelled_by TEXT;
ALTER TABLE job ADD met_aim INTEGER;
UPDATE job SET started = created;
CREATE UNIQUE INDEX job_by_ticket ON job (owner, ticket) WHERE ticket IS NOT NULL;
DROP INDEX job_running;
CREATE INDEX job_unfinished ON job (ticket IS NULL)
    WHERE state IN ('queued', 'running') OR folders != '{}';

CREATE TABLE point (
    id INTEGER PRIMARY KEY,
    job_id INTEGER NOT NULL REFERENCES job (id),
    number INTEGER NOT NULL,        -- from 1 in each job
    state TEXT NOT NULL CHECK (state IN ('running', 'done', 'failed', 'cancelled', 'abandoned')),
    url TEXT NOT NULL,
    conditions TEXT NOT NULL,       -- a digest of the settings that a reused trial must share
    peak REAL,
    details TEXT NOT NULL,          -- JSON: the whole point
    UNIQUE (job_id, number)
);
CREATE INDEX point_by_conditions ON point (conditions);
CREATE INDEX point_by_url ON point (url);

INSERT INTO point (job_id, number, state, url, conditions, peak, details)
SELECT id, 1, state, target, conditions, iif(study = 'peak', result ->> '$.peak.estimate', NULL),
       json_object('point', 1, 'state', state, 'target', target, 'url', target,
                   'revision', settings ->> '$.revision', 'factors', json_object(), 'error', error)
FROM job ORDER BY id;
DROP INDEX job_by_conditions;
ALTER TABLE job DROP conditions;

ALTER TABLE trial ADD point INTEGER NOT NULL DEFAULT 1;
CREATE INDEX trial_by_point ON trial (job_id, point, number);

CREATE TABLE hook_run (
    job_id INTEGER NOT NULL REFERENCES job (id),
    number INTEGER NOT NULL,        -- from 1 in each job
    details TEXT NOT NULL,          -- JSON
    PRIMARY KEY (job_id, number)
);

-- A coordinator's own state: `holds`, the drains and holds by name, and `in_use`, the servers that
-- agents may be loading, each with their lease.
CREATE TABLE pool_state (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL             -- JSON
);
