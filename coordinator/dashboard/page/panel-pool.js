/* The jobs that wait, and the pool's hardware. */
"use strict";

/** @param {Queue} queue */
function showQueue({ jobs, waiting }) {
    const rows = jobs.filter(job => job.reason !== null);
    /** @type {Column<QueuedJob>[]} */
    const columns = [
        textColumn("Job", job => reportLink(job.job)),
        textColumn("Why it waits", job => sentence(job.reason)),
        textColumn("Name", job => words(job.name)),
        textColumn("Owner", job => words(job.owner)),
        textColumn("Study", job => job.study),
        textColumn("Target", job => words(job.target)),
        textColumn("Priority", job => job.priority),
        textColumn("Submitted (UTC)", job => toMinute(job.created)),
    ];
    updatePanel(panelOf("queue-body"), [rows, waiting], () => [
        explanation(waiting === 0 ? "No job is waiting."
            : `${counted(waiting, "job")} waiting, in order.` +
                (waiting > rows.length ? ` Only the first ${rows.length} are listed.` : "")),
        rows.length > 0 ? longTable(columns, rows, { first: 10, noun: "job" }) : null,
    ]);
}

/** @param {Hardware} item */
function hardwareUse({ job, reason }) {
    return job || reason
        ? sentence(job ? reportLink(job, `Job ${job}`) : null, job && reason ? "; " : "", reason)
        : null;
}

/** @param {PoolAgent[]} agents */
function agentCounts(agents) {
    const counts = [...groupBy(agents, agent => agent.state)]
        .map(([state, group]) => `${formatCount(group.length)} ${state}`);
    return counts.length > 0 ? `Agents: ${counts.join(", ")}.` : "The pool has no agents.";
}

/** @param {Pool} pool */
function showPool({ targets, agents }) {
    /** @type {Column<PoolTarget>[]} */
    const targetColumns = [
        textColumn("Target", target => words(target.name)),
        textColumn("State", target => stateWord(target.state)),
        textColumn("Use", hardwareUse),
        textColumn("Revision", target => words(target.revision)),
        textColumn("Tags", target => words(target.tags.join(", "))),
        textColumn("Address", target => sentence(target.url)),
    ];
    /** @type {Column<PoolAgent>[]} */
    const agentColumns = [
        textColumn("Agent", agent => words(agent.name)),
        textColumn("State", agent => stateWord(agent.state)),
        textColumn("Use", hardwareUse),
        textColumn("Host", agent => words(agent.host)),
        textColumn("Version", agent => words(agent.version)),
    ];
    updatePanel(panelOf("pool-body"), [targets, agents], () => [
        longTable(targetColumns, targets, { first: 20, noun: "target" }),
        agents.length > 0 ? longTable(agentColumns, agents, { first: 10, noun: "agent" }) : null,
        explanation(agentCounts(agents)),
    ]);
}
