/* What a reader needs a year later: who ran the job, and on what. */
"use strict";

/** @param {Job} job */
function describeFileset({ fileset }) {
    return fileset && `${formatSize(fileset.size_bytes)} in ${counted(fileset.files, "file")}, ` +
        `${counted(fileset.folders, "folder")} and ${counted(fileset.symlinks, "symlink")}`;
}

/** @param {Job} job */
function agentsTable(job) {
    if (job.agents.length === 0) {
        return null;
    }
    return table([
        { heading: "Agent", prose: true, cell: agent => agent.name },
        { heading: "Host", prose: true, cell: agent => agent.host },
        { heading: "Version", prose: true, cell: agent => agent.version },
    ], job.agents);
}

/** @param {Job} job */
function recordSection(job) {
    return section("Job and agents",
        factList([
            ["Owner", job.owner],
            ["Program", `nfspeak ${job.version}`],
            ["Created", formatTime(job.created)],
            ["Started", job.started === job.created ? null : formatTime(job.started)],
            ["Finished", formatTime(job.finished)],
            ["Cancelled by", job.cancelled_by],
            ["File set", describeFileset(job)],
        ]),
        agentsTable(job));
}

/** @param {Job} job */
function setupSections(job) {
    return element("div", "",
        element("div", "setup", recordSection(job), targetsSection(job)), failedHooksSection(job));
}
