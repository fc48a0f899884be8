/* The end of every report: the commands that repeat the job or the analysis. */
"use strict";

/**
 * A JSON string is a YAML string, but for a few characters that YAML refuses or folds.
 * @param {string} text
 */
function yamlString(text) {
    return JSON.stringify(text).replace(/[\u007f-\u009f\u2028\u2029]/g,
        character => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/**
 * Quoted where a shell would read more into it than its text.
 * @param {string} word
 */
function shellWord(word) {
    return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replace(/'/g, "'\\''")}'`;
}

/**
 * Each line is a block, so that one that is too long wraps under an indent and copies whole.
 * @param {string} className
 * @param {string[]} lines
 */
function listing(className, lines) {
    return element("pre", `listing ${className}`, ...lines.map(line => element("span", "", line)));
}

/**
 * An address has a colon or a slash, and a name in a pool has neither.
 * @param {Job} job
 */
function needsPool({ settings }) {
    return !/[:/]/.test(settings.target || "");
}

/** @param {Job} job */
function repeatJobSection(job) {
    const lines = Object.entries(job.settings)
        .map(([key, value]) => `${key}: ${yamlString(value)}`);
    return section("How to repeat the job",
        listing("commands", [
            `nfspeak show ${job.job} --job-file > job.yaml`,
            needsPool(job) ? "nfspeak submit job.yaml" : "nfspeak run job.yaml",
        ]),
        needsPool(job) ? element("p", "", "With no coordinator, use ",
            code("nfspeak run job.yaml --pool POOL.yaml"), ".") : null,
        element("p", "", "For the data, ", code(`nfspeak export ${job.job}`),
            " prints every trial as CSV."),
        element("h3", "", "The job file"),
        explanation("Without the history that holds this job, save these lines as job.yaml."),
        listing("job-file", lines));
}

/** @param {Analysis} analysis */
function repeatSection(analysis) {
    if (isJob(analysis)) {
        return repeatJobSection(analysis);
    }
    return section("How to repeat the analysis",
        listing("commands", [(analysis.command || []).map(shellWord).join(" ")]),
        element("p", "", "Add ", code("-o FILE"), " for this page, or ", code("--json"),
            " for its figures."));
}
