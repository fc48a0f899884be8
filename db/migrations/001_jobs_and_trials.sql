-- Times are UTC, in ISO 8601. Columns marked JSON hold the parts of `nfspeak show --json`.

CREATE TABLE job (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT,
    owner TEXT NOT NULL,
    study TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('queued', 'running', 'done', 'failed', 'cancelled')),
    target TEXT NOT NULL,
    version TEXT NOT NULL,          -- of the program that ran it
    seed INTEGER NOT NULL,
    created TEXT NOT NULL,
    finished TEXT,
    process TEXT NOT NULL,          -- its coordinator, to tell a killed job from a running one
    conditions TEXT NOT NULL,       -- a digest of the settings that a reused trial must share
    settings TEXT NOT NULL,         -- JSON: every key of the job, defaults included
    limits_ms TEXT NOT NULL,        -- JSON
    agents TEXT NOT NULL DEFAULT '[]',  -- JSON
    fileset TEXT,                   -- JSON
    summary TEXT,
    notes TEXT NOT NULL DEFAULT '[]',   -- JSON
    error TEXT,
    result TEXT                     -- JSON
);
CREATE INDEX job_by_conditions ON job (conditions);
CREATE INDEX job_by_target ON job (target, study);
CREATE INDEX job_running ON job (id) WHERE state = 'running';

CREATE TABLE trial (
    id INTEGER PRIMARY KEY,
    job_id INTEGER NOT NULL REFERENCES job (id),
    number INTEGER NOT NULL,        -- from 1 in each job
    finished TEXT NOT NULL,
    offered_rate REAL,              -- NULL in a closed loop
    achieved_rate REAL,
    valid INTEGER NOT NULL,
    saturated INTEGER NOT NULL,
    bench_seconds REAL NOT NULL,
    figures TEXT NOT NULL,          -- JSON: the whole trial, but for its series
    tally BLOB NOT NULL,            -- the merged histograms: a Tally of proto/control.proto
    UNIQUE (job_id, number)
);

-- Apart from its trial, since it is most of the bytes and is seldom read.
CREATE TABLE trial_series (
    trial_id INTEGER PRIMARY KEY REFERENCES trial (id),
    series TEXT NOT NULL            -- JSON: an object for each second
);
