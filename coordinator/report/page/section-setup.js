/* What a reader needs a year later: who ran the job, on what, and how to repeat it. */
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

/**
 * A JSON string is a YAML string, but for a few characters that YAML refuses or folds.
 * @param {string} text
 */
function yamlString(text) {
    return JSON.stringify(text).replace(/[\u007f-\u009f\u2028\u2029]/g,
        character => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/**
 * An address has a colon or a slash, and a name in a pool has neither.
 * @param {Job} job
 */
function repeatCommands({ settings }) {
    const code = (/** @type {string} */ text) => element("code", "", text);
    return /[:/]/.test(settings.target || "") ? [code("nfspeak run job.yaml")]
        : [code("nfspeak submit job.yaml"), " or ", code("nfspeak run job.yaml --pool POOL.yaml")];
}

/** @param {Job} job */
function repeatSection(job) {
    const lines = Object.entries(job.settings)
        .map(([key, value]) => `${key}: ${yamlString(value)}\n`);
    return section("Settings",
        element("p", "", "To repeat the job, save these lines as ", element("code", "", "job.yaml"),
            " and run ", ...repeatCommands(job), "."),
        element("pre", "", lines.join("")));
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
    return element("div", "setup", repeatSection(job),
        element("div", "", recordSection(job), targetsSection(job), failedHooksSection(job)));
}
