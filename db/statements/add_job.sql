-- A job without a ticket is local: it runs at once, and belongs to :process.
INSERT INTO job (name, owner, study, state, target, version, seed, created, process,
    settings, limits_ms, ticket, demand, revision, workload)
VALUES (:name, :owner, :study, iif(:ticket IS NULL, 'running', 'queued'), :target, :version, :seed,
    strftime('%Y-%m-%dT%H:%M:%SZ', 'now'), iif(:ticket IS NULL, :process, ''),
    :settings, :limits_ms, :ticket, :demand, :settings ->> 'revision',
    coalesce(:settings ->> '$."factors.workload.base"', :settings ->> '$."workload.name"'))
